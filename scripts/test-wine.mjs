// `npm run test:wine`: the tests in test/wine, which run Node for Windows under Wine. It needs Linux on x64.
import { join } from 'node:path';
import { installFromCondaForge } from './conda-forge.mjs';
import { NODES } from './other-nodes.mjs';
import { install, installAndBuild, main, run, TESTS } from './steps.mjs';
import { installSystemPackages } from './system-packages.mjs';
import { rebuildSqlite, vitestArguments } from './test-steps.mjs';

main(async () => {
  const prefix = join(NODES, 'windows');
  await Promise.all([
    installSystemPackages(['postgresql', 'wine wine64']),
    installAndBuild(),
    install(TESTS, rebuildSqlite),
    installFromCondaForge({
      spec: 'nodejs=20.20',
      prefix,
      program: 'node.exe',
      need: 'Node for Windows',
      platform: 'win-64',
    }),
  ]);
  const args = vitestArguments(['--config', 'wine/vitest.config.js', ...process.argv.slice(2)]);
  await run(process.execPath, args, { cwd: TESTS, env: { WINDOWS_NODE: prefix } });
});
