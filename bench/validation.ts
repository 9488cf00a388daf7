// Validates agents of 50 and 500 steps, in which every template is different.
import { loadAgent } from '@veilrun/formats';

function stepText(index: number): string {
  const earlier = index ? `Steps.Step_${Math.ceil(index / 2)}` : 'input';
  return `  - name: Step ${index + 1}
    type: http
    with:
      url: "{{ api_base }}/orders/${index}/{{ Variables.OrderId }}"
      headers:
        Authorization: "Bearer {% redact token_${index} %}"
      body:
        note: "Step ${index} after {{ ${earlier}.state | upcase }}"
    outputs: { state: response.body.status }
`;
}

for (const count of [50, 500]) {
  const source = `id: bench\nvariables:\n  OrderId: { type: string }\nsteps:\n${Array.from({ length: count }, (_, index) => stepText(index)).join('')}`;
  const times = Array.from({ length: 15 }, () => {
    const before = process.cpuUsage();
    const started = performance.now();
    const { diagnostics } = loadAgent(source);
    if (diagnostics.length) throw new Error(diagnostics[0]?.message);
    const { user, system } = process.cpuUsage(before);
    return { wall: performance.now() - started, cpu: (user + system) / 1000 };
  });
  const median = (key: 'wall' | 'cpu'): string | undefined =>
    times
      .map((time) => time[key])
      .sort((a, b) => a - b)[7]
      ?.toFixed(0);
  console.log(
    `${count} steps, ${Math.round(source.length / 1024)} KiB: median ${median('wall')} ms (CPU ${median('cpu')} ms), first ${times[0]?.wall.toFixed(0)} ms`,
  );
}
