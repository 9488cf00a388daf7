/** The server puts a fresh nonce in each page. The content security policy admits only style elements that carry it. */
export const styleNonce = document.querySelector<HTMLMetaElement>('meta[name=csp-nonce]')?.content ?? '';
