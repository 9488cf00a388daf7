import { toText } from '@veilrun/core';
import type { StepCall } from '@veilrun/engine';
import { asText, callerView, isObject, markOf, type Tracked } from '@veilrun/redaction';
import { Fields, refusal } from '../fields';

const ROLES = ['system', 'developer', 'user', 'assistant'] as const;
const MAX_HISTORY = 10_000;

export interface PromptMessage {
  readonly role: (typeof ROLES)[number];
  readonly content: string;
}

/** The prompt's opening instructions, then the conversation so far, then the rest of the prompt. */
export async function promptMessages(fields: Fields, call: StepCall): Promise<PromptMessage[]> {
  const admit = (role: PromptMessage['role'], text: Tracked<string>): PromptMessage => {
    const [secret] = markOf(text)?.secrets ?? [];
    if (secret) throw refusal(`The prompt holds the stored secret "${secret.name}", which may not be sent to a model.`);
    call.secrecy.learn(text);
    return { role, content: text.value };
  };
  const prompt = fields.list('prompt').flatMap((segment, index) => {
    if (!isObject(segment)) return admit('user', asText(segment));
    const parts = new Fields(segment, `prompt.${index}.`);
    if (!('text' in segment.value)) throw parts.problem('text', 'is missing');
    const text = parts.given('text');
    return text ? admit(parts.choice('role', ROLES) ?? 'user', asText(text)) : [];
  });
  if (!prompt.length) throw fields.problem('prompt', 'is missing or empty');

  const count = historyCount(fields);
  const earlier = count ? (await call.history()).slice(-count) : [];
  // As the user read it. Refusing a stored secret here would end the conversation for good.
  const history = earlier.map(({ role, text }) => ({ role, content: toText(callerView(text)) }));
  for (const { text } of earlier) call.secrecy.learn(text);
  const firstTurn = prompt.findIndex(({ role }) => role === 'user' || role === 'assistant');
  return prompt.toSpliced(firstTurn < 0 ? prompt.length : firstTurn, 0, ...history);
}

function historyCount(fields: Fields): number {
  if (/^(?:true|false)$/.test(fields.text('history')?.value ?? '')) return fields.flag('history') ? MAX_HISTORY : 0;
  return fields.number('history', { min: 0, max: MAX_HISTORY, whole: true })?.value ?? 0;
}
