import {
  type Collector,
  type Copy,
  defineCollector,
  markCalls,
  timeAsyncCalls,
  timeSyncCalls,
} from '../../kit.ts';

const BCRYPT = ['hash', 'compare'];

export const bcrypt: Collector = defineCollector({
  package: 'bcrypt',
  versions: '>=6 <7',
  files: { 'bcrypt.js': watchNativeBcrypt },
});

export const bcryptjs: Collector = defineCollector({
  package: 'bcryptjs',
  versions: '>=2.4 <4',
  files: { 'umd/index.js': watchBcryptjs },
  // This is version 2's CommonJS file too. A function that is imported by name cannot be replaced.
  esModules: { 'index.js': watchBcryptjs },
});

export const argon2: Collector = defineCollector({
  package: 'argon2',
  versions: '>=0.40 <1',
  files: {
    'argon2.cjs'(exports: object) {
      for (const name of ['hash', 'verify']) timeAsyncCalls(exports, name, `argon2.${name}`);
    },
  },
});

export const nodeRsArgon2: Collector = defineCollector({
  package: '@node-rs/argon2',
  versions: '>=2 <3',
  files: { 'index.js': (exports: object) => watchFunctions(exports, 'argon2', ['hash', 'verify']) },
});

export const nodeRsBcrypt: Collector = defineCollector({
  package: '@node-rs/bcrypt',
  versions: '>=1.10 <2',
  files: {
    'index.js': (exports: object) => watchFunctions(exports, 'bcrypt', [...BCRYPT, 'verify']),
  },
});

/** The native module is hooked, because the app may have taken the functions out of the package. */
function watchNativeBcrypt(exports: object, { root }: Copy): void {
  markCalls(exports, /^hash$/);
  const { cache } = process.getBuiltinModule('node:module').createRequire(`${root}/`);
  const file = Object.keys(cache).find((path) => path.startsWith(root) && path.endsWith('.node'));
  const native = cache[file ?? '']?.exports as object | undefined;
  if (!native) return watchFunctions(exports, 'bcrypt', BCRYPT);
  timeAsyncCalls(native, 'encrypt', 'bcrypt.hash');
  timeAsyncCalls(native, 'compare', 'bcrypt.compare');
  timeSyncCalls(native, 'encrypt_sync', 'bcrypt.hashSync');
  timeSyncCalls(native, 'compare_sync', 'bcrypt.compareSync');
}

function watchBcryptjs(exports: { default?: object }): void {
  const functions = exports.default ?? exports;
  for (const name of BCRYPT) {
    timeAsyncCalls(functions, name, `bcryptjs.${name}`);
    timeSyncCalls(functions, `${name}Sync`, `bcrypt.${name}Sync`);
  }
}

function watchFunctions(functions: object, library: string, names: string[]): void {
  for (const name of names) {
    timeAsyncCalls(functions, name, `${library}.${name}`);
    timeSyncCalls(functions, `${name}Sync`, `${library}.${name}Sync`);
  }
}
