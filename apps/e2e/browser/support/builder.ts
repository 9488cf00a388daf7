import { until, type ApiClient } from '@veilrun/testing';
import type { Locator, Page } from 'playwright-core';
import { button } from './page-checks';

export function stepNode(page: Page, name: string): Locator {
  return page.locator('.react-flow__node').filter({ has: page.locator('strong').getByText(name, { exact: true }) });
}

export function field(page: Page, name: string): Locator {
  return page.getByRole('textbox', { name, exact: true });
}

/** Types over all of an editor's text. */
export async function retype(editor: Locator, text: string): Promise<void> {
  await editor.press('Control+a');
  await editor.page().keyboard.insertText(text);
}

export function openTab(page: Page, name: string): Promise<void> {
  return page.getByRole('tab', { name, exact: true }).click();
}

export async function addStep(page: Page, kind: string): Promise<void> {
  await button(page, 'Add step').click();
  await page.getByRole('menuitem', { name: kind }).click();
}

export async function renameTo(input: Locator, name: string): Promise<void> {
  await input.fill(name);
  await input.press('Enter');
}

export function suggestion(page: Page, label: string): Locator {
  return page
    .locator('.cm-tooltip-autocomplete:not(.cm-tooltip-autocomplete-disabled) > ul')
    .getByText(label, { exact: true });
}

/** Clicks these entries of the autocomplete list, one after the other. */
export async function choose(page: Page, ...labels: string[]): Promise<void> {
  for (const label of labels) await suggestion(page, label).click();
}

export async function storedDraft(user: ApiClient, id: string): Promise<string | undefined> {
  return (await user.gql('query($id: ID!) { draft(id: $id) { source } }', { id }))?.source;
}

/** Waits until the server's draft is `source`, and shows the difference if it does not get there. */
export async function expectDraft(user: ApiClient, id: string, source: string): Promise<void> {
  await until(async () => (await storedDraft(user, id)) === source).catch(() => undefined);
  expect(await storedDraft(user, id)).toBe(source);
}

export function saveDraft(user: ApiClient, id: string, source: string, baseRevision = 0): Promise<unknown> {
  const query =
    'mutation($id: ID!, $source: String!, $baseRevision: Int!) { saveDraft(id: $id, source: $source, baseRevision: $baseRevision) { id } }';
  return user.gql(query, { id, source, baseRevision });
}
