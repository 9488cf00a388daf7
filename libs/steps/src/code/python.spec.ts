import { plain } from '@veilrun/redaction';
import { stepBench } from '../testing/step-bench';

const { serve, run, fail } = stepBench('code');
const py = (source: string, input?: any) => ({ language: 'python', source, input });

describe('Python', () => {
  it.each([
    'def run(ctx):\n    return ctx["input"]["n"] + 1',
    'def run(ctx, input=None):\n    return ctx["input"]["n"] + input',
    'async def run(\n    ctx: dict[str, int],  # all, so far\n) -> int:\n    return 3',
    'def run(*given):\n    return len(given) + 1',
    'import json, requests as web\ndef run():\n    import agents\n    return json.loads("3")',
  ])('runs %j', async (source) => {
    expect((await run(py(source, 1), { context: () => plain({ input: { n: 2 } }) })).value).toBe(3);
  });

  it('converts values both ways, and records what is printed', async () => {
    const input = { id: 9007199254740993123n, half: 0.5, __monty_type__: 'Ellipsis', text: 'a\0😀' };
    const source =
      'import datetime\ndef run(ctx, input):\n    print("n", 1)\n    print("end", end="")\n    return [input, input["id"] + 1, (1, None), {2}, {3: True}, datetime.date(2030, 1, 2), datetime.datetime(2030, 1, 2, 3, tzinfo=datetime.timezone.utc)]';
    const { value, logs } = await run(py(source, input));
    expect(value).toEqual([
      input,
      9007199254740993124n,
      [1, null],
      [2],
      { 3: true },
      '2030-01-02',
      '2030-01-02T03:00:00+00:00',
    ]);
    expect(logs).toEqual(['n 1', 'end']);
  });

  it.each([
    ['def run(ctx):\n    a = {}\n    return a["x"]', /line 3: KeyError/],
    ['def run(ctx):\n    return (1 2)', /line 2: SyntaxError/],
    ['x = 1\nclass A:\n    pass\ndef run(ctx):\n    pass', /line 2: .*class/],
    ['def run(ctx):\n    return missing(1)', /line 2: NameError/],
    ['def run(ctx):\n    return run(ctx)', /line 2: RecursionError/],
    ['import os\ndef run(ctx):\n    return os.getenv("TZ")', /line 3: .*not supported/],
    ['def run(ctx):\n    return requests.get("x", verify=False)', /line 2: TypeError.*verify/],
    ['def run(ctx):\n    return requests', /cannot be written as JSON/],
    ['def run(ctx):\n    return "x" * 10**9', /codeMemoryBytes/],
    ['x = 1', /function named run/],
  ])('reports error %#', async (source, problem) => {
    expect((await fail(py(source))).message).toMatch(problem);
  });

  it('is stopped when time is up', async () => {
    expect(
      (await fail(py('def run(ctx):\n    while True:\n        pass'), { limits: { codeMs: 200 } })).message,
    ).toMatch(/codeMs/);
  });

  it('offers requests', async () => {
    const { url, calls } = await serve(() => ({ id: 9007199254740993123n.toString() }));
    const source = `import requests
def run(ctx, url):
    r = requests.get(url, params={"q": "a b"}, headers={"X-A": "1"}, auth=("ada", "pw"), timeout=5)
    r.raise_for_status()
    requests.post(url, json={"n": 2**70})
    requests.put(url, data={"a": [1, 2]})
    requests.patch(url, "raw")
    requests.delete(url)
    requests.head(url)
    requests.request("options", url=url)
    return [r.status_code, r.ok, r.headers["Content-Type"], r.headers["content-type"], r.json()["id"], r.text[0]]`;
    const { value, unrepeatable } = await run(py(source, url));
    expect([value, unrepeatable]).toEqual([
      [200, true, 'application/json', 'application/json', '9007199254740993123', '{'],
      1,
    ]);
    expect(calls[0]).toMatchObject({
      url: '/?q=a%20b',
      headers: { 'x-a': '1', authorization: `Basic ${btoa('ada:pw')}` },
    });
    expect(calls.slice(1).map(({ method, text }) => `${method} ${text}`)).toEqual([
      'POST {"n":1180591620717411303424}',
      'PUT a=1&a=2',
      'PATCH raw',
      'DELETE ',
      'HEAD ',
      'OPTIONS ',
    ]);
  });

  it('raises errors that can be caught as they are with the real requests', async () => {
    const { url } = await serve((_, response) => void response.writeHead(503).end('busy'));
    const source = `def run(ctx, url):
    r = requests.get(url)
    caught = []
    try:
        r.raise_for_status()
    except requests.exceptions.HTTPError as error:
        caught.append(str(error))
    try:
        r.json()
    except ValueError:
        caught.append("json")
    try:
        requests.get("nowhere")
    except requests.RequestException:
        caught.append("url")
    return caught`;
    expect((await run(py(source, url))).value).toEqual(['the service answered 503 Service Unavailable', 'json', 'url']);
  });
});
