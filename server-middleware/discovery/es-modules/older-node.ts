/** Two ways to notice an ES module's loading on Node 20, on 22 before 22.23, and on 24 before 24.12. */
import fs from 'node:fs';
import Module from 'node:module';
import { pathOf } from '../../recording/origins/files.ts';
import { patch } from '../../runtime/patch.ts';
import { realTimers } from '../../runtime/time.ts';
import { awaitedEsModuleAt, entryBefore } from '../registry.ts';
import { claim, importThen } from './exports.ts';
import { listenForReports, withReport } from './load-hook.ts';

/** This costs a thread, on which Node runs each preload again. Under tsx that is paid for already. */
export function watchLoadsOnThread(): void {
  const endings = JSON.stringify(listenForReports());
  const source = `
    export const load = async (url, context, next) =>
      (${String(withReport)})(url, await next(url, context), ${endings});`;
  Module.register(`data:text/javascript,${encodeURIComponent(source)}`);
}

/** Node 20 reads a module through `fs.promises.readFile`, and later versions through `fs.openSync`. */
export function watchFileReads(): void {
  const spy = <Read extends (...args: never[]) => unknown>(read: Read): Read =>
    function (this: unknown, ...args: Parameters<Read>) {
      const [file]: unknown[] = args;
      if (file instanceof URL) noteRead(pathOf(file.href));
      return read.apply(this, args);
    } as Read;
  patch(fs.promises, 'readFile', spy);
  patch(fs, 'openSync', spy);
}

function noteRead(path: string): void {
  // The loader also reads a CommonJS file that is imported. Its hook must not get the namespace.
  const apply = awaitedEsModuleAt(path) && claim(path);
  if (!apply) return;
  const entry = entryBefore(path);
  const hook = (): void => importThen(path, apply);
  // The loader must not be called from inside its own read.
  realTimers.queueMicrotask(entry ? () => importThen(entry, hook) : hook);
}
