import fc from 'fast-check';
import { renameStep, renameVariable } from '..';
import { sourceOf, validate, value } from '../testing/drafts';

/** `name`, `key` and `variable` stand wherever a rename must reach, and `Load` and `Count` wherever it must not. */
const agent = (name, variable, key = name.replaceAll(' ', '_')) => `# Load is the first step
variables:
  ${variable}:   { type: integer }   # Count
  Count2: {}
triggers:
  - { type: schedule, cron: "0 9 * * *", input: { ${variable}: 1 } }
steps:
  - name: ${name}   # Load
    type: http
    with: { url: "https://example.com/Load/{{ Variables.${variable} }}/{{ Count2 }}" }
    result: { body: "{{ Steps.${key}.body }}" }
  - name: Load2
    type: set-variable
    data: { row: '{{ ${key}.body.Load | append: ''Steps.Load'' }}' }
    with: { name: "${variable}", value: "{{ Inputs[\\"${key}\\"].body | plus: input.${variable} }}" }
  - name: Reply
    type: output
    with:
      text: |
        Steps.Load and Count {{ Steps.Load2.value }} {{${key}.body.Count}}
        {% raw %}{{ Steps.Load }}{% endraw %} {% assign rows = Steps.${key}.body %}{{ rows.Load }}
        {% for Load in (1..2) %}{{ Load }}{% endfor %} {% if ${variable} > 1 %}{% redact ${variable} %}{% endif %}
edges:
  - { from: ${name}, to: Load2, when: "Steps.${key}.body != ${variable}" }
  - from: Load2
    to: Reply
`;
const original = agent('Load', 'Count');

describe('renaming', () => {
  it("rewrites a step's references and edges, and nothing else", () => {
    expect(validate(original)).toEqual([]);
    expect(renameStep(original, 'Load', 'Hent Større')).toBe(agent('Hent Større', 'Count'));
  });

  it("rewrites a variable's declaration, setters and references, and nothing else", () => {
    expect(renameVariable(original, 'Count', 'total-n')).toBe(agent('Load', 'total-n'));
  });

  it('gives back the source when a rename is undone', () => {
    const name = fc.stringMatching(/^[A-Zqzжé名][a-z0-9_ж名-]{0,5}q( [a-z0-9]{1,4})?$/u);
    const source = fc.constantFrom(original, `\ufeff${original.replaceAll('\n', '\r\n')}`);
    fc.assert(
      fc.property(source, name, (text, to) => {
        const renamed = renameStep(text, 'Load', to);
        expect(validate(renamed)).toEqual([]);
        expect(renameStep(renamed, to, 'Load')).toBe(text);
        const variable = to.replace(' ', '_');
        expect(renameVariable(renameVariable(text, 'Count', variable), variable, 'Count')).toBe(text);
      }),
      { seed: 4, numRuns: 60 },
    );
  });

  it('keeps an edge that uses the key as a key', () => {
    const edged = (name, key) => sourceOf({ steps: [value(name), value('B')], edges: [{ from: key, to: 'B' }] });
    expect(renameStep(edged('A a', 'A_a'), 'A_a', 'C c')).toBe(edged('C c', 'C_c'));
  });

  it('quotes a name that YAML would not read as text, and spells out Steps where a bare name would not work', () => {
    const source = 'steps:\n  - { name: A, type: input }\n  - { name: B, type: value, with: { x: "{{ A.x }}" } }\n';
    expect(renameStep(source, 'A', 'true')).toBe(
      source.replace('name: A', 'name: "true"').replace('{{ A.x', '{{ Steps.true.x'),
    );
    expect(renameStep(source, 'A', 'input')).toContain('{{ Steps.input.x }}');
  });

  it.each([
    ['Nope', 'X', /no step Nope/],
    ['Load', 'load2', /already has the key/],
    ['Load', 'a.b', /letters/],
    ['Load', 'Count2', /would change what Count2|would change/],
  ])('refuses to rename %s to %s', (from, to, message) => {
    const source = original.replace('Steps.Load and', '{{ Count2 }}');
    expect(() => renameStep(source, from, to)).toThrow(
      expect.objectContaining({ code: 'BAD_USER_INPUT', message: expect.stringMatching(message) }),
    );
  });

  it('refuses a name that would hide account data', () => {
    const source = sourceOf({ variables: { A: {} }, steps: [value('B', { x: '{{ api_base }}' })] });
    expect(() => renameVariable(source, 'A', 'api_base')).toThrow(/would change what api_base means/);
  });
});
