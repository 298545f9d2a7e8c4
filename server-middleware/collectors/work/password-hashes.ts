import {
  type Collector,
  type Copy,
  defineCollector,
  markCalls,
  timeAsyncCalls,
  timeSyncCalls,
} from '../../kit.ts';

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

/** The native module is hooked, because the app may have taken the functions out of the package. */
function watchNativeBcrypt(exports: object, { root }: Copy): void {
  markCalls(exports, /^hash$/);
  const { cache } = process.getBuiltinModule('node:module').createRequire(`${root}/`);
  const file = Object.keys(cache).find((path) => path.startsWith(root) && path.endsWith('.node'));
  const native = cache[file ?? '']?.exports as object | undefined;
  if (!native) return watchFunctions(exports, 'bcrypt');
  timeAsyncCalls(native, 'encrypt', 'bcrypt.hash');
  timeAsyncCalls(native, 'compare', 'bcrypt.compare');
  timeSyncCalls(native, 'encrypt_sync', 'bcrypt.hashSync');
  timeSyncCalls(native, 'compare_sync', 'bcrypt.compareSync');
}

function watchBcryptjs(exports: { default?: object }): void {
  watchFunctions(exports.default ?? exports, 'bcryptjs');
}

function watchFunctions(functions: object, library: string): void {
  for (const name of ['hash', 'compare']) {
    timeAsyncCalls(functions, name, `${library}.${name}`);
    timeSyncCalls(functions, `${name}Sync`, `bcrypt.${name}Sync`);
  }
}
