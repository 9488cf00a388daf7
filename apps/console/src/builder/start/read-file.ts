/** The server takes no more than 1 MiB of text. UTF-16 needs up to twice that. */
const MOST_BYTES = 2 * 1024 * 1024 + 2;

export const AGENT_FILES = '.yaml,.yml,.json,.txt';

/** Agent files open with ASCII, so a zero among the first two bytes means UTF-16 even with no byte order mark. */
function wideEncoding([first, second]: Uint8Array): string | undefined {
  if ((first === 0xff && second === 0xfe) || second === 0) return 'utf-16le';
  return (first === 0xfe && second === 0xff) || first === 0 ? 'utf-16be' : undefined;
}

/** Reads UTF-8 and UTF-16 with or without a byte order mark, and takes anything else for Windows-1252. */
export function decodeText(bytes: Uint8Array): string {
  try {
    return new TextDecoder(wideEncoding(bytes) ?? 'utf-8', { fatal: true }).decode(bytes);
  } catch {
    return new TextDecoder('windows-1252').decode(bytes);
  }
}

export async function readAgentFile(file: File): Promise<string> {
  if (file.size > MOST_BYTES) throw new Error(`${file.name} is too large. An agent may have 1 MiB.`);
  const text = decodeText(new Uint8Array(await file.arrayBuffer()));
  if (text.includes('\0')) throw new Error(`${file.name} is not a text file. Choose a YAML or JSON file.`);
  if (!text.trim()) throw new Error(`${file.name} is empty.`);
  return text.replace(/\r\n?/g, '\n');
}
