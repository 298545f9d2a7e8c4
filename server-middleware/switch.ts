import type { Options } from './options.ts';
import { missingPermissions } from './runtime/host.ts';

/** Whether Tickwork runs. `notice` is for when a developer may expect it to, and it does not. */
export function decide(options: Options): { isOn: boolean; notice?: string } {
  const { env } = process;
  const missing = options.enabled === false ? [] : missingPermissions();
  if (missing.length > 0) {
    return { isOn: false, notice: `off, because Deno was started without ${missing.join(' ')}.` };
  }
  const variable = env['TICKWORK']?.trim() ?? '';
  if (options.enabled === undefined && !/^(?:1|0|true|false|)$/i.test(variable)) {
    return { isOn: false, notice: 'off, because TICKWORK must be 1, 0, true or false.' };
  }
  const wish = options.enabled ?? (variable ? /^(?:1|true)$/i.test(variable) : undefined);
  const mode = env['NODE_ENV']?.trim();

  if (wish === undefined && !mode) {
    return { isOn: false, notice: 'off. Set NODE_ENV=development or TICKWORK=1 to turn it on.' };
  }
  if (
    wish &&
    mode?.toLowerCase() === 'production' &&
    !options.password &&
    !env['TICKWORK_PASSWORD']
  ) {
    const notice =
      'off, because NODE_ENV is production and there is no password. ' +
      'Set the `password` option or TICKWORK_PASSWORD.';
    return { isOn: false, notice };
  }
  return { isOn: wish ?? mode === 'development' };
}

/** A test may pass `enabled: true`, by which time it may have mocked `fs` and the timers. */
export function mayBeSwitchedOnInTest(): boolean {
  const { env } = process;
  if (missingPermissions().length > 0 || env['TICKWORK']) return false;
  return env['NODE_ENV'] === 'test' || env['NODE_TEST_CONTEXT'] !== undefined;
}
