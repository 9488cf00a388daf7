import { readFileSync } from 'node:fs';
import { agentFileSchema } from '@veilrun/definition';
import { loadAgent } from '@veilrun/formats';
import { loopbackService } from '@veilrun/testing';
import { closeRunners, localRun } from './support/local-run';

const EXAMPLE = /```(?:yaml|json)\n(.*?)```\n(?:\nGiven `(.*?)`, the output is\s`(.*?)`)?/gs;
const pages = { agents: readFileSync('docs/agents.md', 'utf8'), importing: readFileSync('docs/importing.md', 'utf8') };

let service;
beforeAll(async () => {
  service = await loopbackService(({ url }, response) =>
    url.startsWith('/orders/') ? { status: 'shipped' } : void response.writeHead(404).end(),
  );
});
afterAll(() => Promise.all([service.close(), closeRunners()]));

describe.each(Object.entries(pages))('docs/%s.md', (_, page) => {
  it.each([...page.matchAll(EXAMPLE)].map(([, ...parts]) => parts))(
    'has an example %# that does what it says',
    async (source, input, output) => {
      expect(loadAgent(source).diagnostics).toEqual([]);
      const run = await localRun(source, {
        input: JSON.parse(input ?? '{"order": "1"}'),
        data: { api_base: service.url },
        secrets: { api_token: 't-0123456789' },
      });
      expect(run).toMatchObject({ status: 'COMPLETED' });
      if (output) expect(run.output).toEqual(JSON.parse(output));
    },
  );
});

it('lists every step type with all its fields', () => {
  const { definitions } = agentFileSchema() as any;
  for (const { properties } of definitions.step.oneOf) {
    const row = pages.agents.split('\n').find((line) => line.startsWith(`| \`${properties.type.const}\` `));
    const fields = Object.keys((properties.with.anyOf?.[0] ?? properties.with).properties ?? {});
    expect([properties.type.const, fields.filter((field) => !row?.includes(`\`${field}`)), Boolean(row)]).toEqual([
      properties.type.const,
      [],
      true,
    ]);
  }
});
