/** Under `tickwork run`, gives a profile to each test that does recordable work. */
import { HOST } from '../runtime/host.ts';
import { watchJest } from './jest.ts';
import { watchNodeTest } from './node-test.ts';
import { noteOtherRunners } from './unhooked.ts';
import { watchVitest } from './vitest.ts';

export function watchTestRunners(): void {
  if (HOST !== 'Node') return;
  watchNodeTest();
  watchVitest();
  watchJest();
  noteOtherRunners();
}
