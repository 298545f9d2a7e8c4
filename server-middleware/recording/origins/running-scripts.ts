/** Asks V8 for the scripts that it has. In a large app that takes a tenth of a second. */
import type { Debugger } from 'node:inspector';
import { withInspector } from '../../runtime/inspector.ts';
import { shared } from '../state.ts';
import { isVendor, pathOf } from './files.ts';

const known = shared('running scripts', () => ({ maps: new Map<string, string | undefined>() }));

export function runningScripts(): Debugger.ScriptParsedEventDataType[] {
  const scripts: Debugger.ScriptParsedEventDataType[] = [];
  withInspector((session) => {
    session.on('Debugger.scriptParsed', ({ params }) => scripts.push(params));
    session.post('Debugger.enable');
    session.post('Debugger.disable');
  });
  return scripts;
}

/** The address in the `sourceMappingURL` comment of one of the user's scripts. */
export function mapOfRunningScript(hash: string): string | undefined {
  if (!known.maps.has(hash)) {
    const own = runningScripts().filter(({ url }) => !isVendor(pathOf(url)));
    known.maps = new Map(own.map((script) => [script.hash, script.sourceMapURL]));
  }
  return known.maps.get(hash);
}
