// Real Firefox, driven over Marionette: no WebDriver client can reach into its DevTools.
import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { connect } from 'node:net';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { freePort } from '../../support/ports.js';
import { until } from '../../support/until.js';
import { FIREFOX } from './programs.js';

const SHOW_PANEL = `
  const { require } = ChromeUtils.importESModule('resource://devtools/shared/loader/Loader.sys.mjs');
  const { gDevTools } = require('devtools/client/framework/devtools');
  window.toolbox ??= await gDevTools.showToolboxForTab(gBrowser.selectedTab);
  const { id } = window.toolbox.getAdditionalTools().find(({ label }) => label === 'Tickwork');
  await window.toolbox.selectTool(id);
  return true;`;

const IN_PANEL = `
  const { toolbox } = window;
  const frame = toolbox.doc.getElementById('toolbox-panel-iframe-' + toolbox.currentToolId);
  const { browsingContext } = frame.contentDocument.querySelector('browser');
  const actor = browsingContext.currentWindowGlobal.getActor('MarionetteCommands');
  return actor.executeScript(args[0], [], { timeout: 10000 });`;

/** A message is its length in bytes, a colon, and JSON. The first is a greeting. */
async function marionette(port) {
  const socket = connect(port, '127.0.0.1');
  await once(socket, 'connect');
  const chunks = socket[Symbol.asyncIterator]();
  let buffer = Buffer.alloc(0);

  async function receive() {
    for (;;) {
      const start = buffer.indexOf(':') + 1;
      const end = start + parseInt(buffer.toString('latin1', 0, start));
      if (buffer.length >= end) {
        const message = JSON.parse(buffer.subarray(start, end));
        buffer = buffer.subarray(end);
        return message;
      }
      const { done, value } = await chunks.next();
      if (done) throw new Error('Firefox closed the connection.');
      buffer = Buffer.concat([buffer, value]);
    }
  }

  await receive();
  let id = 0;
  return async (command, parameters = {}) => {
    const json = JSON.stringify([0, ++id, command, parameters]);
    socket.write(`${Buffer.byteLength(json)}:${json}`);
    const [, , error, result] = await receive();
    if (error) throw new Error(`${command}: ${error.message}`);
    return result?.value;
  };
}

export class Firefox {
  #folder = mkdtempSync(join(tmpdir(), 'tickwork-firefox-'));
  #child;
  #send;

  async start(extension) {
    const port = await freePort();
    const preferences = {
      'marionette.port': port,
      'network.proxy.type': 0,
      'datareporting.policy.dataSubmissionEnabled': false,
      'datareporting.healthreport.uploadEnabled': false,
      'devtools.theme': 'dark',
    };
    const lines = Object.entries(preferences).map(
      (pair) => `user_pref(${JSON.stringify(pair).slice(1, -1)});`,
    );
    writeFileSync(join(this.#folder, 'user.js'), lines.join('\n'));

    const flags = ['--headless', '--no-remote', '--marionette', '--remote-allow-system-access'];
    this.#child = spawn(FIREFOX, [...flags, '--profile', this.#folder], { stdio: 'ignore' });
    this.#send = await until('Firefox', () => marionette(port), 90_000);
    await this.#send('WebDriver:NewSession');
    await this.#send('Addon:Install', { path: extension, temporary: true });
  }

  async goTo(url) {
    await this.#send('Marionette:SetContext', { value: 'content' });
    await this.#send('WebDriver:Navigate', { url });
  }

  async showPanel() {
    await until('the Tickwork tab', () => this.#inBrowser(SHOW_PANEL), 60_000);
    await until('the panel', () => this.inPanel(() => Boolean(document.querySelector('main'))));
  }

  /** Runs a function in the panel's page. */
  inPanel(code, ...args) {
    return this.#inBrowser(IN_PANEL, `return (${code})(...${JSON.stringify(args)});`);
  }

  async stop() {
    if (this.#child?.kill()) await once(this.#child, 'exit');
    rmSync(this.#folder, { recursive: true, force: true, maxRetries: 10 });
  }

  async #inBrowser(body, ...args) {
    await this.#send('Marionette:SetContext', { value: 'chrome' });
    const script = `return (async (args) => {${body}})(arguments);`;
    return this.#send('WebDriver:ExecuteScript', { script, args });
  }
}
