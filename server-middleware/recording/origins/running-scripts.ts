/** Asks V8 for the scripts that it has. In a large app that takes a tenth of a second. */
import type { Debugger } from 'node:inspector';
import { withInspector } from '../../runtime/inspector.ts';
import { isOwn, isVendor, pathOf } from './files.ts';

/** The addresses of the source maps of the user's scripts, by the hash of each script. */
let maps = new Map<string, string | undefined>();

let scriptsById: Map<string, { url: string; hash: string }> | undefined;

export function runningScripts(): Debugger.ScriptParsedEventDataType[] {
  const scripts: Debugger.ScriptParsedEventDataType[] = [];
  withInspector((session) => {
    session.on('Debugger.scriptParsed', ({ params }) => scripts.push(params));
    session.post('Debugger.enable');
    session.post('Debugger.disable');
  });
  scriptsById = new Map(scripts.map(({ scriptId, url, hash }) => [scriptId, { url, hash }]));
  return scripts;
}

export function listScriptsOnce(): void {
  if (!scriptsById) runningScripts();
}

export function scriptWithId(id: string): { url: string; hash: string } | undefined {
  if (!scriptsById?.has(id)) runningScripts();
  return scriptsById?.get(id);
}

/** The paths of the user's own files among them. */
export function userScripts(): string[] {
  const paths = runningScripts().map(({ url }) => pathOf(url));
  return paths.filter((path) => !isVendor(path) && !isOwn(path));
}

/** The address in the `sourceMappingURL` comment of one of the user's scripts. */
export function mapOfRunningScript(hash: string): string | undefined {
  if (!maps.has(hash)) {
    const own = runningScripts().filter(({ url }) => !isVendor(pathOf(url)));
    maps = new Map(own.map((script) => [script.hash, script.sourceMapURL]));
  }
  return maps.get(hash);
}

/** The same, for a script that is known only by its name. After an edit, several have that name. */
export function mapOfNewestScript(name: string): string | undefined {
  // React makes stand-ins for server functions under the same name. These have no inline map.
  const named = runningScripts().filter(
    ({ url, sourceMapURL }) =>
      sourceMapURL?.startsWith('data:') && (url === name || pathOf(url) === name),
  );
  return named.sort((a, b) => Number(b.scriptId) - Number(a.scriptId))[0]?.sourceMapURL;
}
