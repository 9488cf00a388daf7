import { isJsonObject, messageOf, parseJson, type JsonObject } from '@veilrun/core';
import { Kind, OperationTypeNode, parse, print, separateOperations, type OperationDefinitionNode } from 'graphql';
import { useEffect, useRef, useState } from 'react';
import { post, type GraphqlResponse } from '../api/client';
import { subscribe } from '../api/subscribe';

interface Outcome {
  /** A subscription gives many. */
  responses: GraphqlResponse[];
  error: Error | null;
  running: boolean;
}

interface Execution extends Outcome {
  start(source: string, cursor: number, variables: string): void;
  stop(): void;
}

/** The operation at or before the cursor, with the fragments that it uses. */
function operationAt(source: string, cursor: number): { text: string; subscribes: boolean } {
  const document = parse(source);
  const operations = document.definitions.filter(
    (node): node is OperationDefinitionNode => node.kind === Kind.OPERATION_DEFINITION,
  );
  const chosen = operations.findLast(({ loc }) => (loc?.start ?? 0) <= cursor) ?? operations[0];
  if (!chosen) throw new Error('There is no operation to run.');
  const alone = operations.length > 1 && separateOperations(document)[chosen.name?.value ?? ''];
  if (operations.length > new Set(operations.map(({ name }) => name?.value)).size)
    throw new Error('Give each operation a name of its own.');
  return { text: alone ? print(alone) : source, subscribes: chosen.operation === OperationTypeNode.SUBSCRIPTION };
}

function readVariables(text: string): JsonObject {
  try {
    const variables = parseJson(text.trim() || '{}');
    if (isJsonObject(variables)) return variables;
  } catch (error) {
    throw new Error(`Variables: ${messageOf(error)}`, { cause: error });
  }
  throw new Error('Variables: write one JSON object.');
}

export function useExecution(): Execution {
  const [outcome, setOutcome] = useState<Outcome>({ responses: [], error: null, running: false });
  const current = useRef<AbortController>(null);
  useEffect(() => () => current.current?.abort(), []);
  const add = (response: GraphqlResponse): void =>
    setOutcome((sofar) => ({ ...sofar, responses: [...sofar.responses, response] }));
  const finish = (error: Error | null = null): void => setOutcome((sofar) => ({ ...sofar, error, running: false }));

  async function execute(source: string, cursor: number, variablesText: string, signal: AbortSignal): Promise<void> {
    const { text, subscribes } = operationAt(source, cursor);
    const variables = readVariables(variablesText);
    if (subscribes) {
      signal.addEventListener(
        'abort',
        subscribe<JsonObject, JsonObject>(text, variables, { next: (data) => add({ data }), end: finish }),
      );
    } else {
      add(await post({ query: text, variables }, signal));
      finish();
    }
  }

  return {
    ...outcome,
    start: (source, cursor, variables) => {
      const { signal } = (current.current = new AbortController());
      setOutcome({ responses: [], error: null, running: true });
      execute(source, cursor, variables, signal).catch((error: Error) => signal.aborted || finish(error));
    },
    stop: () => {
      current.current?.abort();
      finish();
    },
  };
}
