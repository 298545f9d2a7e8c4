/**
 * Finds the tag stores of `node:sqlite` that were made before it was hooked. Each has a prototype of
 * its own and nothing leads to it, so the heap is searched. That takes a third of a second or more,
 * and is done only if one of the user's files names `createTagStore`.
 */
import { types } from 'node:util';
import { allObjects, readTextSync, userScripts } from '../../kit.ts';

export function earlierTagStores(): object[] {
  return userScripts().some(makesTagStore) ? allObjects().filter(isTagStore) : [];
}

function makesTagStore(path: string): boolean {
  try {
    return readTextSync(path).includes('createTagStore');
  } catch {
    return false;
  }
}

/** Runs none of the app's code: no getter, and no trap of a proxy. */
function isTagStore(object: object): boolean {
  if (types.isProxy(object) || !Object.hasOwn(object, 'capacity')) return false;
  const prototype: object = Object.getPrototypeOf(object);
  if (types.isProxy(prototype)) return false;
  return Object.getOwnPropertyDescriptor(prototype, 'constructor')?.value?.name === 'SQLTagStore';
}
