import { type Collector, defineCollector, timeSyncCalls } from '../../kit.ts';
import { atFirstRecording, nativeBinding, timeFunctions } from './node-modules.ts';

export const nodeFs: Collector = defineCollector({
  package: 'node:fs',
  start: () => atFirstRecording(watchFs),
});

/** The calls whose time grows with a file or a folder. */
const SLOW =
  /^(?:(?:read|write|append|copy)File|readv?|writev?|readdir|glob|cp|rm|f(?:data)?sync)Sync$/;

function watchFs(): void {
  timeFunctions('fs', SLOW);
  const binding = nativeBinding('fs');
  if (binding?.['readFileUtf8']) timeSyncCalls(binding, 'readFileUtf8', 'fs.readFileSync');
  if (binding?.['writeFileUtf8']) timeSyncCalls(binding, 'writeFileUtf8', 'fs.writeFileSync');
}
