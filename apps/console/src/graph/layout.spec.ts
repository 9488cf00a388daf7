import { layOut } from './layout';

test('steps follow their edges, and a loop grows around its body, whatever the steps are called', () => {
  const boxes = layOut({
    steps: [
      { key: 'constructor' },
      { key: 'loop' },
      { key: '__proto__', parent: 'loop' },
      { key: 'inner', parent: 'loop' },
      { key: 'end' },
    ],
    edges: [
      { from: 'constructor', to: 'loop' },
      { from: '__proto__', to: 'inner' },
      { from: 'loop', to: 'end' },
    ],
  });
  const top = (key: string) => boxes.get(key)!.y;
  const bottom = (key: string) => top(key) + boxes.get(key)!.height;
  expect(top('loop')).toBeGreaterThan(bottom('constructor'));
  expect(top('end')).toBeGreaterThan(bottom('loop'));
  expect(top('inner')).toBeGreaterThan(bottom('__proto__'));
  expect(bottom('inner')).toBeLessThan(boxes.get('loop')!.height);
});
