/**
 * An app usually calls `promisify(scrypt)` before `tickwork()`, so hooks on the module would miss it.
 * But each call makes a native job, whose class can be hooked at any time.
 */
import {
  beginWork,
  type Collector,
  contain,
  defineCollector,
  beginSyncCall,
  noteSyncCall,
  patch,
} from '../../kit.ts';
import { atFirstRecording, timeFunctions } from './node-modules.ts';

interface Job {
  /** Only an asynchronous job has it. */
  ondone?: (...args: unknown[]) => unknown;
  run(this: Job, ...args: unknown[]): unknown;
}

export const nodeCrypto: Collector = defineCollector({
  package: 'node:crypto',
  start: () => atFirstRecording(watchCrypto),
});

function watchCrypto(): void {
  const crypto = process.getBuiltinModule('node:crypto');
  const cheapCalls = {
    pbkdf2: () => crypto.pbkdf2Sync('', '', 1, 1, 'sha256'),
    scrypt: () => crypto.scryptSync('', '', 1, { N: 2, r: 1 }),
    generateKeyPair: () => crypto.generateKeyPairSync('rsa', { modulusLength: 512 }),
  };
  for (const [name, call] of Object.entries(cheapCalls)) {
    const job = jobOf(call);
    if (job) watchJobs(Object.getPrototypeOf(job) as Job, `crypto.${name}`);
  }
  timeFunctions('crypto', /Sync$/);
}

/** Node shows a job to an async hook as it makes it. */
function jobOf(call: () => unknown): Job | undefined {
  let job: Job | undefined;
  const hook = process.getBuiltinModule('node:async_hooks').createHook({
    init(_id, _type, _trigger, resource) {
      if ('run' in resource) job ??= resource as Job;
    },
  });
  hook.enable();
  try {
    call();
  } catch {
    // In FIPS mode, OpenSSL refuses such weak parameters.
  } finally {
    hook.disable();
  }
  return job;
}

function watchJobs(prototype: Job, label: string): void {
  patch(prototype, 'run', (run) => {
    return function (...args) {
      const { ondone } = this;
      if (ondone) {
        const work = contain(label, () => beginWork(label));
        this.ondone = function (...results) {
          work?.succeed(undefined);
          return ondone.apply(this, results);
        };
      }
      const startedAt = beginSyncCall();
      const result = run.apply(this, args);
      if (!ondone) noteSyncCall(`${label}Sync`, startedAt);
      return result;
    };
  });
}
