import { judge } from './checks';
import { endsIn } from './checks/runs';
import { keyOfCall } from './checks/steps';
import { groupBy, type Evidence } from './evidence';

const SHOWN_BREACHES = 10;

function tally(names: readonly string[]): string {
  const groups = [...groupBy(names, (name) => name)].sort(([, a], [, b]) => b.length - a.length);
  return groups.map(([name, all]) => `\n  ${String(all.length).padStart(6)} ${name}`).join('');
}

/** Each warning and error of the processes, with the code of its cause. */
function complaintsIn(output: string): string[] {
  return (output.match(/^\{"level":"(?:warn|error)".*/gm) ?? []).map((line) =>
    ['msg', 'code'].map((field) => new RegExp(`"${field}":"([^"]*)"`).exec(line)?.[1]).join(' '),
  );
}

/** Prints the figures and the verdicts, and tells whether every check held. */
export function report(evidence: Evidence, output: string): boolean {
  const events = evidence.accounts.flatMap((account) => account.events);
  const accepted = new Set(evidence.accounts.flatMap(({ receipts }) => receipts.map(({ runId }) => runId)));
  const turns = evidence.accounts.flatMap(({ conversations }) => conversations.flatMap(({ turns }) => turns));
  const repeats = evidence.calls.length - groupBy(evidence.calls, keyOfCall).size;
  const failures = events.filter(({ action }) => action === 'step.failed').map(({ payload }) => String(payload.error));

  console.log(`\n${accepted.size} runs accepted, ${turns.length} chat turns, ${events.length} audit events`);
  console.log(`${evidence.calls.length} calls to the service, of which ${repeats} repeated an unfinished step`);
  console.log(
    `Runs, with sub-agents and those whose answer was lost:${tally(endsIn(events).map(({ action }) => action))}`,
  );
  console.log(`Failed steps:${tally(failures.map((message) => message.slice(0, 110)))}`);
  console.log(`Logged:${tally(complaintsIn(output))}\n`);

  const verdicts = judge(evidence);
  for (const [promise, breaches] of verdicts) {
    console.log(breaches.length ? `FAILED  ${promise} (${breaches.length})` : `ok      ${promise}`);
    for (const breach of breaches.slice(0, SHOWN_BREACHES)) console.log(`          ${breach}`);
  }
  return verdicts.every(([, breaches]) => !breaches.length);
}
