import type { Json } from '@veilrun/core';
import type { HabitNode, NodeType } from './node-type';

/** With no auth, the step takes the account data `smtp`. */
function smtpOf({ auth, expressions }: HabitNode): Json | undefined {
  const read = (...keys: string[]): Json | undefined => expressions.param(auth, ...keys);
  const smtp = {
    host: read('host'),
    port: read('port'),
    secure: read('secure'),
    user: read('user', 'username'),
    password: read('password', 'pass'),
  };
  return Object.values(smtp).some((value) => value !== undefined) ? auth.importer.from(auth.path, smtp) : undefined;
}

export const email: NodeType = {
  operations: ['sendEmail'],
  convert(node) {
    const { params, expressions, own } = node;
    const copied = Object.fromEntries(
      ['from', 'to', 'cc', 'bcc', 'replyTo', 'subject'].map((name) => [name, expressions.param(params, name)]),
    );
    const [body, html] = [expressions.param(params, 'body', 'text'), expressions.param(params, 'html')];
    // `html` is the HTML itself, or a flag that says the body is.
    const content = html === true ? { html: body } : { text: body, html: html === false ? undefined : html };
    const result = {
      success: true,
      messageId: `{{ ${own}.message_id }}`,
      accepted: `{{ ${own}.accepted }}`,
      rejected: `{{ ${own}.rejected }}`,
    };
    return {
      step: {
        type: 'email',
        with: params.importer.from(
          params.path,
          { smtp: smtpOf(node), ...copied, ...content },
          { text: params.at('body') },
        ),
      },
      result,
      mainValue: result,
    };
  },
};
