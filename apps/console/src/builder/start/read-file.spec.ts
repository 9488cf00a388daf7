import iconv from 'iconv-lite';
import { readAgentFile } from './read-file';

const TEXT = 'name: Café für Zoë\n';
const read = (bytes: Buffer) => readAgentFile(new File([new Uint8Array(bytes)], 'agent.yaml'));

test.each([
  ['utf-8', false],
  ['utf-8', true],
  ['utf-16le', true],
  ['utf-16le', false],
  ['utf-16be', true],
  ['utf-16be', false],
  ['windows-1252', false],
])('reads %s (byte order mark: %s)', async (encoding, addBOM) => {
  expect(await read(iconv.encode(TEXT.replace('\n', '\r\n'), encoding, { addBOM }))).toBe(TEXT);
});

test('refuses what is empty, binary or too large', async () => {
  await expect(read(Buffer.from(' \n'))).rejects.toThrow('agent.yaml is empty');
  await expect(read(Buffer.from('PK\x03\x04\0\0\0'))).rejects.toThrow('not a text file');
  await expect(read(Buffer.alloc(3 << 20, 'a'))).rejects.toThrow('too large');
});
