import axe from 'axe-core';
import type { Locator, Page } from 'playwright-core';

/** Resolves once the page has a heading and has shown nothing as loading, or in motion, for a moment. */
export async function settled(page: Page): Promise<void> {
  await page.locator('h1').first().waitFor({ state: 'attached' });
  await page.evaluate(
    () =>
      new Promise<void>((resolve, reject) => {
        const deadline = performance.now() + 20_000;
        let calmFrames = 0;
        const look = () => {
          const moving = document.getAnimations().some((animation) => animation instanceof CSSTransition);
          calmFrames =
            moving || document.querySelector('[aria-label=Loading], main[aria-busy=true]') ? 0 : calmFrames + 1;
          if (calmFrames > 10) resolve();
          else if (performance.now() > deadline) reject(new Error('The page is still loading.'));
          else requestAnimationFrame(look);
        };
        look();
      }),
  );
}

/** Checks the page as it stands with axe in both themes, and saves test-results/screenshots/<name>.<theme>.png. */
export async function checkInBothThemes(page: Page, name: string): Promise<void> {
  if (!(await page.evaluate('"axe" in window'))) await page.evaluate(axe.source);
  const violations: string[] = [];
  for (const colorScheme of ['dark', 'light'] as const) {
    await page.emulateMedia({ colorScheme });
    await page.locator(`html[data-mantine-color-scheme=${colorScheme}]`).waitFor();
    await settled(page);
    await page.screenshot({ path: `test-results/screenshots/${name}.${colorScheme}.png`, caret: 'initial' });
    // Preloading would fetch the style sheets again, only for a rule about screen orientation.
    const results = await page.evaluate<axe.AxeResults>('axe.run({ preload: false, resultTypes: ["violations"] })');
    for (const { id, nodes } of results.violations) {
      violations.push(`${name}, ${colorScheme}: ${id} at ${nodes[0]!.html.slice(0, 200)}\n${nodes[0]!.failureSummary}`);
    }
  }
  expect(violations).toEqual([]);
}

/** Waits until `text` is visible within `scope`. */
export function sees(scope: Page | Locator, text: string | RegExp): Promise<void> {
  return scope.getByText(text).filter({ visible: true }).first().waitFor();
}

export function button(scope: Page | Locator, name: string): Locator {
  return scope.getByRole('button', { name, exact: true });
}

/** Chooses from the menu of the table row called `name`. */
export async function chooseAction(page: Page, name: string, action: string): Promise<void> {
  await button(page, `Actions for ${name}`).click();
  await page.getByRole('menuitem', { name: action, exact: true }).click();
}

/** Fills the open dialog's text fields, by label, and presses one of its buttons. */
export async function submitDialog(page: Page, submit: string, fields: Record<string, string> = {}): Promise<void> {
  const dialog = page.getByRole('dialog');
  for (const [label, text] of Object.entries(fields))
    await dialog
      .getByLabel(new RegExp(`^${label}`))
      .first()
      .fill(text);
  await button(dialog, submit).click();
}

export async function say(page: Page, text: string): Promise<void> {
  await page.getByRole('textbox', { name: 'Message' }).fill(text);
  await page.keyboard.press('Enter');
}
