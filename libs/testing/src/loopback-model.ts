import type { ServerResponse } from 'node:http';

export interface ModelTurn {
  /** Each piece is a chunk of its own. */
  readonly text?: readonly string[];
  readonly tools?: readonly (readonly [name: string, argumentsJson: string])[];
  /** Ends the stream before its finish reason. */
  readonly cut?: boolean;
}

/** Answers a chat completion request as an event stream, the way that the OpenAI protocol describes. */
export function streamCompletion(response: ServerResponse, { text = [], tools = [], cut }: ModelTurn): undefined {
  const event = (fields: object): void =>
    void response.write(`data: ${JSON.stringify({ id: 'c1', object: 'chat.completion.chunk', ...fields })}\n\n`);
  const delta = (change: object, reason: string | null = null): void =>
    event({ choices: [{ index: 0, delta: change, finish_reason: reason }] });
  response.writeHead(200, { 'content-type': 'text/event-stream' });
  delta({ role: 'assistant', content: '' });
  for (const content of text) delta({ content });
  tools.forEach(([name, json], index) => {
    delta({
      tool_calls: [{ index, id: `call-${index}`, type: 'function', function: { name, arguments: json.slice(0, 3) } }],
    });
    delta({ tool_calls: [{ index, function: { arguments: json.slice(3) } }] });
  });
  if (!cut) {
    delta({}, tools.length ? 'tool_calls' : 'stop');
    event({ choices: [], usage: { prompt_tokens: 10, completion_tokens: 2, total_tokens: 12 } });
    response.write('data: [DONE]\n\n');
  }
  response.end();
}
