import fc from 'fast-check';
import { parse } from 'yaml';
import { convertAgent, loadAgent, parseStack } from '.';

const json = (value) => JSON.stringify(value, null, 2);
const diagnose = (value) => loadAgent(typeof value === 'string' ? value : json(value)).diagnostics;
const bit = (module, params, more?) => ({
  nodes: [{ id: 'the-node', data: { module: `@ha-bits/bit-${module}`, params, ...more } }],
});
const get = (params = {}, more?) => bit('http', { url: 'https://example.com', ...params }, more);
const flow = (...urls) => ({ steps: urls.map((url, at) => ({ id: `s${at}`, method: 'GET', url })) });
const graph = (edge) => ({
  nodes: ['a', 'b'].map((id) => ({ id, type: 'apiCall', data: { url: 'https://example.com' } })),
  edges: [{ source: 'a', target: 'b', ...edge }],
});

describe('ids', () => {
  it('takes the given id, then the one in the file, then a slug of the name or of the file name', () => {
    const idOf = (more, options?) => loadAgent(json({ ...get(), ...more }), options).agent?.id;
    expect([
      idOf({ id: 'b' }, { id: 'a' }),
      idOf({ id: 'b', name: 'C' }),
      idOf({ name: 'Größe & Co' }),
      idOf({}, { fileName: 'dir/My Flow.YAML' }),
    ]).toEqual(['a', 'b', 'größe-co', 'my-flow']);
    expect(loadAgent(json(get()), { idRequired: true }).refusal).toMatch(/has no id/);
  });
});

describe('what cannot be carried over', () => {
  it('warns of code that would be returned and not run', () => {
    expect(diagnose(bit('code', { language: 'javascript', code: 'return 1' }))).toMatchObject([
      { severity: 'WARNING', code: 'UNSUPPORTED' },
    ]);
  });

  it('lists no more than 1,000 errors, and still refuses a repeated id', () => {
    expect(diagnose(flow('/{{x}}'.repeat(1500)))).toHaveLength(1000);
    expect(diagnose({ nodes: [...get().nodes, ...get().nodes] })).toMatchObject([{ code: 'DUPLICATE_STEP' }]);
  });

  it.each([
    [bit('telegram', {}), 'bit-telegram'],
    [get({}, { operation: 'download' }), 'download'],
    [get({ proxy: 'x' }), 'proxy'],
    [get({ authType: 'oauth2' }), 'oauth2'],
    [get({ method: 'POST', body: 'x', bodyType: 'multipart' }), 'multipart'],
    [get({}, { retries: 3 }), 'retries'],
    [get({ url: 'https://example.com/{{habits.cookies.id}}' }), 'habits.cookies.id'],
    [get({ url: 'https://example.com/{{habits.input.a + 1}}' }), '+ 1'],
    [bit('if', { branches: [{ value1: 1, operator: 'between' }] }), 'between'],
    [bit('email', { to: 'a@example.com', attachments: ['x'] }), 'attachments'],
    [bit('code', { language: 'go', script: 'func main() {}' }), 'go'],
    [bit('code', { script: 'import dayjs from "npm:dayjs";\nexport function main() {}' }), 'npm:dayjs'],
    [bit('code', { script: 'function main() { return "{{habits.input.a}}"; }' }), 'placeholder'],
    [{ nodes: [{ id: 'the-node', type: 'transform', position: { x: 0, y: 0 }, data: {} }] }, 'transform'],
    [{ steps: [{ id: 'the-node', url: 'https://example.com', retry: { count: 2 } }] }, 'retry'],
  ])('names the node and the feature in %j', (workflow, feature) => {
    const [only, ...others] = diagnose(workflow);
    expect([only, others]).toEqual([
      expect.objectContaining({ severity: 'ERROR', code: 'UNSUPPORTED', step: 'the-node' }),
      [],
    ]);
    for (const part of ['the-node', feature]) expect(only.message).toContain(part);
    expect(() => convertAgent(json(workflow))).toThrow(feature);
  });

  it.each([
    '{{a.body}}.includes("x")',
    'role === 1',
    '{{a.body}} + 1 > 2',
    '({{a.body}}',
    '{{a.body}} = 1',
    '('.repeat(5000),
  ])('refuses the condition %.30s', (condition) => {
    expect(diagnose(graph({ data: { condition } }))).toEqual([
      expect.objectContaining({ code: 'UNSUPPORTED', message: expect.stringContaining('from a to b') }),
    ]);
  });

  it('accepts what editors add, and warns of a key that it does not know', () => {
    const drawn = graph({
      id: 'e',
      animated: true,
      style: { stroke: 'red' },
      sourceHandle: 'right',
      data: { label: 'next', condition: '' },
    });
    const note = { id: 'n', type: 'note', data: { text: 'Ask Lin' } };
    expect(diagnose({ ...drawn, nodes: [...drawn.nodes, note], viewport: { zoom: 1 }, version: 2 })).toEqual([]);
    expect(diagnose(get({}, { label: 'Get', source: 'npm', flavour: 'x' }))).toEqual([
      expect.objectContaining({ severity: 'WARNING', message: expect.stringContaining('flavour') }),
    ]);
  });
});

describe('positions', () => {
  it('points into the original file', () => {
    const source = `nodes:
  - id: first
    data:
      module: "@ha-bits/bit-http"
      params:
        url: https://example.com
        queryParams:
          a: "{{habits.input.a || 'x'}} {{second.status}}"
  - id: second
    data:
      module: "@ha-bits/bit-http"
      params: { method: GET }
edges:
  - { source: first, target: second }
  - { source: second, target: thrid }
`;
    expect(diagnose(source).map(({ code, step, field, line, column }) => [code, step, field, line, column])).toEqual([
      ['NOT_UPSTREAM', 'first', 'data.params.queryParams.a', 8, 43],
      ['INVALID_DEFINITION', 'second', 'data.params.url', 12, 7],
      ['UNKNOWN_STEP', undefined, 'edges[1].target', 15, 31],
    ]);
  });
});

describe('flow references', () => {
  it('sums up the three errors in the wording that its users know', () => {
    const { diagnostics, refusal } = loadAgent(json(flow('/{{plain}}', '/{{s0.a-b}}/{{#x.y}}')));
    expect(diagnostics.map(({ code, line, column }) => [code, line, column])).toEqual([
      ['INVALID_REFERENCE', 6, 18],
      ['INVALID_REFERENCE', 11, 18],
      ['INVALID_REFERENCE', 11, 29],
    ]);
    expect(refusal).toBe(
      "Invalid variable references: Step 0: Invalid variable reference format 'plain'. Expected format: type.field; " +
        "Step 1: Invalid field name 'a-b' in reference 's0.a-b'; " +
        "Step 1: Invalid reference type '#x.y'. Must be one of: input, env, headers or a valid step ID",
    );
  });

  it('refuses an unknown step, a later step and a cycle', () => {
    const codes = (workflow) => diagnose(workflow).map(({ code }) => code);
    const cyclic = {
      ...graph({}),
      edges: [
        { source: 'a', target: 'b' },
        { source: 'b', target: 'a' },
      ],
    };
    expect([flow('/{{nope.x}}'), flow('/{{s1.body}}', '/'), cyclic].flatMap(codes)).toEqual([
      'INVALID_REFERENCE',
      'NOT_UPSTREAM',
      'CYCLE',
    ]);
  });

  it('warns that a product stays text', () => {
    expect(
      diagnose({ steps: [{ id: 'a', method: 'POST', url: '/', body: { n: '{{input.a}} * {{input.b}}' } }] }),
    ).toEqual([expect.objectContaining({ severity: 'WARNING', fix: '{{ input.a | times: input.b }}' })]);
  });
});

describe('converting', () => {
  it('gives back YAML of its own format as it is, and its JSON as YAML with every value intact', () => {
    const own = '# A comment\nsteps: [{ name: A, type: input }]\n';
    expect(convertAgent(own)).toBe(own);
    const text = fc.oneof(
      fc.string({ unit: 'binary' }),
      fc.constantFrom('<<', '“a”', 'no', '007', '{{ x }}', ' a\n b'),
    );
    fc.assert(
      fc.property(fc.dictionary(text, text), (data) => {
        const agent = { id: 'a', steps: [{ name: 'A', type: 'input', data }] };
        expect(json(parse(convertAgent(convertAgent(json(agent))), { merge: true }))).toBe(json(agent));
      }),
      { seed: 5, numRuns: 200 },
    );
  });

  it('never throws anything but a refusal, whatever stands in any place of an import', () => {
    const habit = {
      id: 'h',
      input: [{ id: 'a', type: 'number', default: 1, validation: { options: [1] } }],
      nodes: [
        get(
          { method: 'POST', headers: 'A: b', body: 'x', timeout: 5, authType: 'basic' },
          { credentials: { c: { authValue: 'v' } } },
        ),
        bit('if', { mode: 'if', branches: [{ label: 'l', value1: 1, operator: 'equals' }] }),
        bit('loop', { items: [1], habitId: 'x', inputKey: 'k', continueOnError: true }),
        bit('code', { script: 'function main() {}', a: 1 }),
        bit('email', { to: 'a', html: true }),
      ].map(({ nodes: [node] }, at) => ({ ...node, id: `n${at}`, position: { x: 1, y: 1 } })),
      edges: [{ source: 'n1', target: 'n2', sourceHandle: 'l' }],
      output: { a: '{{n0.text}}' },
    };
    const paths = (inner, at: string[] = []) => [
      at,
      ...(inner && typeof inner === 'object'
        ? Object.keys(inner).flatMap((key) => paths(inner[key], [...at, key]))
        : []),
    ];
    const places = [habit, graph({ data: { condition: '1' } }), flow('/')].flatMap((file) =>
      paths(file)
        .slice(1)
        .map((path) => [file, path]),
    );
    fc.assert(
      fc.property(
        fc.constantFrom(...places),
        fc.oneof(fc.jsonValue({ maxDepth: 2 }), fc.constantFrom('constructor', '{{', { toString: 1 })),
        ([file, path]: any, junk) => {
          const copy = JSON.parse(json(file));
          path.slice(0, -1).reduce((inner, key) => inner[key], copy)[path.at(-1)] = junk;
          const { agent, refusal } = loadAgent(json(copy));
          expect(agent ? loadAgent(convertAgent(json(copy))).agent : refusal).toBeTruthy();
        },
      ),
      { seed: 6, numRuns: 400 },
    );
  });
});

describe('stacks', () => {
  const stack =
    'version: "1.0"\nserver: { port: 1 }\nworkflows:\n  - { id: a, path: ./a.yaml }\n  - { path: b.yaml, enabled: false }\n';

  it('lists the workflows', () => {
    expect(parseStack(stack)).toEqual([
      { id: 'a', path: './a.yaml', enabled: true },
      { id: undefined, path: 'b.yaml', enabled: false },
    ]);
  });

  it('names the line of a faulty entry, and is not taken for an agent', () => {
    expect(() => parseStack(`${stack}  - { id: c }\n`)).toThrow(/line 6.*needs the path/);
    expect(loadAgent(stack).refusal).toMatch(/Habits stack/);
  });
});
