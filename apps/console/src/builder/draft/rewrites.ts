import { request } from '../../api/client';
import { graphql } from '../../generated';
import type { DraftSession } from './draft-session';

const RenameStep = graphql(`
  query RenameStep($source: String!, $from: String!, $to: String!) {
    source: renameStep(source: $source, from: $from, to: $to)
  }
`);
const RenameVariable = graphql(`
  query RenameVariable($source: String!, $from: String!, $to: String!) {
    source: renameVariable(source: $source, from: $from, to: $to)
  }
`);
const ConvertAgent = graphql(`
  query ConvertAgent($source: String!, $fileName: String) {
    convertAgent(source: $source, fileName: $fileName)
  }
`);

/** Has the server rewrite the draft. If it was edited meanwhile, the newer text is sent, so that no edit is lost. */
export async function rewrite(session: DraftSession, work: (source: string) => Promise<string>): Promise<void> {
  const source = session.state.text;
  const result = await work(source);
  if (session.state.text === source) session.write(result);
  else await rewrite(session, work);
}

export function rename(session: DraftSession, kind: 'step' | 'variable', from: string, to: string): Promise<void> {
  const operation = kind === 'step' ? RenameStep : RenameVariable;
  return rewrite(session, async (source) => (await request(operation, { source, from, to })).source);
}

export async function convert(source: string, fileName: string): Promise<string> {
  return (await request(ConvertAgent, { source, fileName })).convertAgent;
}
