import { startBareServer, type ApiClient, type TestServer } from '@veilrun/testing';
import type { Browser, BrowserContextOptions, Page } from 'playwright-core';
import { launchChromium } from './chromium';
import { settled } from './page-checks';

export const PHONE = { viewport: { width: 390, height: 780 }, hasTouch: true, isMobile: true };
const DESKTOP = {
  viewport: { width: 1440, height: 900 },
  locale: 'en-GB',
  timezoneId: 'Europe/Berlin',
  reducedMotion: 'reduce',
} as const;

export class ConsoleUnderTest {
  server!: TestServer;
  browser!: Browser;
  /** What the pages of the current test did wrong. A test that causes one on purpose removes it with `tolerate`. */
  problems: string[] = [];

  /** Opens `path` in a browser profile of its own, signed in as `user` unless that is null. */
  async open(user: ApiClient | null, path = '/', options: BrowserContextOptions = {}): Promise<Page> {
    const context = await this.browser.newContext({ ...DESKTOP, baseURL: this.server.url, ...options });
    context.setDefaultTimeout(20_000);
    if (user) {
      const query =
        'mutation($account: String, $email: String!, $password: String!) { signInBrowser(account: $account, email: $email, password: $password) { id } }';
      const response = await context.request.post('/graphql', {
        headers: { 'x-veilrun-console': '1' },
        data: { query, variables: user.credentials },
      });
      expect((await response.json()).errors).toBeUndefined();
    }
    const page = await context.newPage();
    await this.watch(page);
    await visit(page, path);
    return page;
  }

  tolerate(pattern: RegExp): void {
    this.problems = this.problems.filter((problem) => !pattern.test(problem));
  }

  private async watch(page: Page): Promise<void> {
    const report = (problem: string) => this.problems.push(`${page.url()}: ${problem}`);
    await page.addInitScript(() =>
      addEventListener('securitypolicyviolation', (event) =>
        console.error(`CSP: ${event.violatedDirective} ${event.sourceFile}`),
      ),
    );
    page.on('console', (message) => ['error', 'warning'].includes(message.type()) && report(message.text()));
    page.on('pageerror', (error) => report(error.message));
    page.on(
      'request',
      (request) => new URL(request.url()).origin === this.server.url || report(`asked for ${request.url()}`),
    );
  }
}

export async function visit(page: Page, path: string): Promise<void> {
  await page.goto(path);
  await settled(page);
}

/**
 * Starts the built server and Chromium for one test file. Each test then fails if a page logged an error, broke the
 * content security policy or asked another host for anything.
 */
export function consoleUnderTest(): ConsoleUnderTest {
  const app = new ConsoleUnderTest();
  beforeAll(async () => {
    app.server = await startBareServer();
    app.browser = await launchChromium();
  });
  afterEach(async () => {
    const problems = app.problems.splice(0);
    await Promise.all(app.browser.contexts().map((context) => context.close()));
    app.problems = [];
    expect(problems).toEqual([]);
  });
  afterAll(() => Promise.all([app.browser?.close(), app.server?.stop()]));
  return app;
}
