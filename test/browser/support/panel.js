import { readFileSync } from 'node:fs';
import { expect } from '@playwright/test';

/**
 * Matches a row of the list, whatever its badges count. A busy machine adds findings about time,
 * so no test of a live server may rely on there being none.
 */
export const listed = (method, name, status) => new RegExp(`^${method}${name}\\d*${status}`);

/** The panel as a user finds their way in it. `root` is its page, or its frame in DevTools. */
export class Panel {
  constructor(root) {
    this.root = root;
    this.page = root.page?.() ?? root;
    this.list = root.getByRole('grid', { name: 'Requests' });
    this.requests = this.list.locator('.row');
    /** The names in the list. */
    this.names = this.requests.locator('.clipped');
    this.heading = root.getByRole('region', { name: 'Profile' }).getByRole('heading').first();
    this.findings = root.getByRole('list', { name: 'Findings' }).getByRole('listitem');
    this.overview = root.getByRole('region', { name: 'Overview' });
    this.tabs = root.getByRole('tab');
    this.currentTab = root.getByRole('tab', { selected: true });
    this.content = root.getByRole('tabpanel');
    this.rows = this.content.locator('.row');
    this.details = this.content.locator('.row-details');
    this.toast = root.getByRole('status');
    this.filter = root.getByRole('searchbox', { name: 'Filter requests' });
  }

  button(name) {
    return this.root.getByRole('button', { name, exact: typeof name === 'string' });
  }

  checkbox(name) {
    return this.root.getByRole('checkbox', { name });
  }

  title(name) {
    return this.root.getByRole('heading', { name });
  }

  /** The newest request of that name. */
  request(name) {
    return this.requests.filter({ has: this.root.getByText(name, { exact: true }) }).last();
  }

  row(text) {
    return this.rows.filter({ hasText: text }).first();
  }

  /** The value beside a name in the open tab, or in one of its sections. */
  property(name, section) {
    const scope = section
      ? this.content.getByRole('group', { name: section, exact: true })
      : this.content;
    const term = this.root.locator('dt').getByText(name, { exact: true });
    return scope.locator('dl > div').filter({ has: term }).locator('dd');
  }

  async select(name) {
    await this.request(name).click();
    await expect(this.heading).toContainText(name);
    await expect(this.root.getByRole('region', { name: 'Profile' })).toHaveAttribute(
      'aria-busy',
      'false',
    );
  }

  async openFinding(title) {
    await this.findings.first().waitFor();
    const [more] = await this.button(/^\d+ more$/).all();
    await more?.click();
    await this.button(title).click();
  }

  async showTab(name) {
    await this.root.getByRole('tab', { name: new RegExp(`^${name}( [\\d,]+)?$`) }).click();
  }

  /** Clicks a row at its left edge, where it has no link or button. */
  async openRow(text) {
    await this.row(text).click({ position: { x: 10, y: 10 } });
  }

  /** `content` is bytes, or anything else to be written as JSON. */
  async openFile(content, name = 'profiles.json') {
    const buffer = Buffer.isBuffer(content) ? content : Buffer.from(JSON.stringify(content));
    await this.root
      .locator('input[type=file]')
      .setInputFiles({ name, mimeType: 'application/json', buffer });
  }

  /** Clicks a button, and gives what it put on the clipboard. */
  async copyWith(button) {
    await button.click();
    await expect(this.toast).toContainText('Copied.');
    return this.page.evaluate(() => navigator.clipboard.readText());
  }

  /** Clicks a button, and gives the file that it saved. */
  async saveWith(button) {
    const [download] = await Promise.all([this.page.waitForEvent('download'), button.click()]);
    return { name: download.suggestedFilename(), bytes: readFileSync(await download.path()) };
  }
}
