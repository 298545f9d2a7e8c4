/** Checks the options, and fills them in from variables and defaults. */
import { types } from 'node:util';
import { DEFAULT_PATH } from '../profile/api.ts';
import { keepProblem } from '../profile/filters/keep.ts';
import { DEFAULT_LIMITS, type Limits, type Options, type Settings } from './options.ts';
import { storeUnderCheck } from './runtime/check-mode.ts';

const CHECK_STORE_BYTES = 2 ** 40;

interface Check {
  expected: string;
  accepts(value: unknown): boolean;
}

const isPatterns = (value: unknown): boolean =>
  Array.isArray(value) && value.every((item) => isText(item) || types.isRegExp(item));

const CHECKS: Record<keyof Options, Check> = {
  enabled: { expected: 'true or false', accepts: (value) => typeof value === 'boolean' },
  path: {
    expected: 'a path such as "/__clockwork"',
    accepts: (value) => isText(value) && /^(?:\/(?!\.+(?:\/|$))[\w.~-]+)+\/?$/.test(value),
  },
  store: {
    expected: 'a folder, "memory", a redis:// URL or a Redis client',
    accepts: (value) => isText(value) || isObject(value),
  },
  password: { expected: 'a string', accepts: (value) => typeof value === 'string' },
  allow: {
    expected: 'an array of addresses, ranges and host names',
    accepts: (value) => Array.isArray(value) && value.every(isText),
  },
  ignore: {
    expected: 'an array of paths and regular expressions, or a function',
    accepts: (value) => isPatterns(value) || typeof value === 'function',
  },
  keep: { expected: 'a filter such as "time:>300"', accepts: (value) => typeof value === 'string' },
  onDemand: { expected: 'true or false', accepts: (value) => typeof value === 'boolean' },
  mask: {
    expected: 'an array of names and regular expressions, or false',
    accepts: (value) => isPatterns(value) || typeof value === 'boolean',
  },
  ownCode: {
    expected: 'an array of package names, such as ["directus", "@directus/*"]',
    accepts: (value) => Array.isArray(value) && value.every(isPackageName),
  },
  slowQueryMs: {
    expected: 'a number of milliseconds',
    accepts: (value) => typeof value === 'number' && value >= 0 && value < Infinity,
  },
  bodies: { expected: 'true or false', accepts: (value) => typeof value === 'boolean' },
  keepCredentials: { expected: 'true or false', accepts: (value) => typeof value === 'boolean' },
  limits: { expected: 'an object', accepts: isObject },
};

/** It runs when Tickwork is off too, so that a mistake shows on the first start. */
export function checkOptions(options: unknown): asserts options is Options {
  if (!isObject(options)) throw new TypeError('Tickwork: the options must be an object.');
  // A request, a context or an app: the framework has called `tickwork` as if it were the middleware.
  if ('httpVersion' in options || 'req' in options || 'addHook' in options) {
    throw new TypeError('Tickwork: pass `tickwork()` to the app, with the brackets.');
  }
  for (const [name, value] of Object.entries(options)) {
    if (!Object.hasOwn(CHECKS, name)) throw unknown(name, CHECKS);
    const { accepts, expected } = CHECKS[name as keyof Options];
    if (value !== undefined && !accepts(value)) throw wrong(name, expected);
  }
  for (const [name, value] of Object.entries((options as Options).limits ?? {})) {
    if (!Object.hasOwn(DEFAULT_LIMITS, name)) throw unknown(`limits.${name}`, DEFAULT_LIMITS);
    const isAllowed =
      typeof value === 'number' &&
      value < Infinity &&
      (value > 0 || (value === 0 && name === 'afterResponseMs'));
    if (value !== undefined && !isAllowed) throw wrong(`limits.${name}`, 'a number above 0');
  }
  readKeep((options as Options).keep, 'the `keep` option');
}

export function settingsFrom(options: Options, env: NodeJS.ProcessEnv = process.env): Settings {
  const settings = givenSettings(options, env);
  const store = storeUnderCheck(env);
  if (!store) return settings;
  // A check needs every profile, and leaves the developer's history alone.
  const limits = { ...settings.limits, storeBytes: CHECK_STORE_BYTES };
  return { ...settings, store, limits, keep: undefined, onDemand: false, keepCredentials: false };
}

function givenSettings(options: Options, env: NodeJS.ProcessEnv): Settings {
  const limits = Object.entries(options.limits ?? {}).filter(([, value]) => value !== undefined);
  return {
    path: (options.path ?? DEFAULT_PATH).replace(/\/$/, ''),
    store: options.store ?? variableIn(env, 'TICKWORK_STORE'),
    password: options.password || env['TICKWORK_PASSWORD'] || undefined,
    allow: options.allow ?? env['TICKWORK_ALLOW']?.split(/[\s,]+/).filter(Boolean) ?? [],
    ignore: options.ignore ?? [],
    keep: readKeep(options.keep ?? env['TICKWORK_KEEP'], 'TICKWORK_KEEP'),
    onDemand: options.onDemand ?? readSwitch(env, 'TICKWORK_ON_DEMAND'),
    mask: options.mask === true ? [] : (options.mask ?? []),
    ownCode: options.ownCode ?? packagesIn(env['TICKWORK_OWN_CODE'] ?? ''),
    slowQueryMs: options.slowQueryMs ?? 100,
    bodies: options.bodies ?? true,
    keepCredentials: options.keepCredentials ?? readSwitch(env, 'TICKWORK_KEEP_CREDENTIALS'),
    limits: { ...DEFAULT_LIMITS, ...(Object.fromEntries(limits) as Partial<Limits>) },
  };
}

function readKeep(filter: string | undefined, name: string): string | undefined {
  if (!filter?.trim()) return undefined;
  const problem = keepProblem(filter);
  if (problem) throw new TypeError(`Tickwork: ${name} cannot be used. ${problem}`);
  return filter.trim();
}

/** Undefined when it is empty. In cmd.exe, `set NAME=1 && node app.js` leaves a space after the value. */
export function variableIn(env: NodeJS.ProcessEnv, name: string): string | undefined {
  return env[name]?.trim() || undefined;
}

function readSwitch(env: NodeJS.ProcessEnv, name: string): boolean {
  const variable = variableIn(env, name) ?? '0';
  if (/^(?:1|true)$/i.test(variable)) return true;
  if (/^(?:0|false)$/i.test(variable)) return false;
  throw new TypeError(`Tickwork: ${name} takes 1, 0, true or false, not "${variable}".`);
}

function packagesIn(variable: string): string[] {
  const names = variable.split(/[\s,]+/).filter(Boolean);
  const bad = names.find((name) => !isPackageName(name));
  if (bad === undefined) return names;
  throw new TypeError(`Tickwork: TICKWORK_OWN_CODE must list package names, and "${bad}" is none.`);
}

function isPackageName(value: unknown): boolean {
  return isText(value) && /^(?:@[\w.~-]+\/(?:\*|[\w.~-]+)|\w[\w.~-]*)$/.test(value);
}

function isText(value: unknown): value is string {
  return typeof value === 'string' && value !== '';
}

function isObject(value: unknown): value is object {
  return typeof value === 'object' && value !== null && !Array.isArray(value);
}

function unknown(name: string, known: object): TypeError {
  const names = Object.keys(known).join(', ');
  return new TypeError(`Tickwork: there is no option \`${name}\`. There are: ${names}.`);
}

function wrong(name: string, expected: string): TypeError {
  return new TypeError(`Tickwork: the \`${name}\` option must be ${expected}.`);
}
