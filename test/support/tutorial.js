// A copy of the demo, in which the tutorial's fix can be made.
import { cpSync, readFileSync, symlinkSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { connect, launch } from './app.js';
import { DEMO } from './demo.js';

export const TUTORIAL = readFileSync(join(DEMO, '../../docs/tutorial.md'), 'utf8');

export function copyDemo(folder) {
  const cwd = join(folder, 'bookshop');
  cpSync(DEMO, cwd, { recursive: true, filter: (path) => !path.endsWith('node_modules') });
  symlinkSync(join(DEMO, 'node_modules'), join(cwd, 'node_modules'), 'junction');
  const file = join(cwd, 'routes/books.ts');
  const original = readFileSync(file, 'utf8');
  return {
    cwd,
    start: (env) => connect(launch(['--import', 'tsx', 'start.ts'], { cwd, env })),
    fix: () => writeFileSync(file, withFix(original)),
    undoFix: () => writeFileSync(file, original),
  };
}

function withFix(source) {
  const lines = /```diff\n(.*?)```/s.exec(TUTORIAL)[1].split('\n');
  const side = (sign) =>
    lines.flatMap((line) => (line[0] === sign ? line.slice(1) : [])).join('\n');
  return source.replace(side('-'), () => side('+'));
}
