// `npm start`: installs, builds and starts the demo shop.
import { spawn } from 'node:child_process';
import { join } from 'node:path';
import { DEMO, installAndBuild, main, ROOT } from './steps.mjs';

main(async () => {
  await installAndBuild();
  const extension = join(ROOT, 'dist', 'extension');
  console.log(`
To get the Tickwork tab in DevTools:
  Chrome   chrome://extensions → Developer mode → Load unpacked → ${extension}
  Firefox  about:debugging → This Firefox → Load Temporary Add-on → manifest.json in that folder
With no extension, open /__clockwork/app on the shop's address.
`);

  const demo = spawn(process.execPath, ['--import', 'tsx', 'start.ts'], {
    cwd: DEMO,
    stdio: 'inherit',
  });
  for (const signal of ['SIGINT', 'SIGTERM']) process.on(signal, () => demo.kill(signal));
  demo.on('exit', (code) => (process.exitCode = code ?? 1));
});
