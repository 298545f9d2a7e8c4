/** Copies what an error has besides its message, stack and causes, such as PostgreSQL's `detail`. */
import { types } from 'node:util';
import { MASKED, isValueObject, type Value } from '../../../profile/value.ts';
import type { Secrets } from '../secrets/secrets.ts';
import type { ValueBudget } from '../values/budget.ts';
import { isError, ownValue } from '../values/inspect.ts';
import { snapshotWithout } from '../values/snapshot.ts';

/** An `Exception` has these in places of their own. */
const SHOWN_APART = new Set(['name', 'message', 'stack', 'code', 'cause', 'errors']);
/** A driver's error repeats the call. The call's own entry has that, masked by column or by command. */
const OF_THE_CALL = new Set(['sql', 'query', 'parameters', 'params', 'bindings', 'command']);
const MAX_VALUES = 1000;

/** Undefined when there are none. */
export function fieldsOfError(thrown: unknown, budget: ValueBudget): Value | undefined {
  if (typeof thrown !== 'object' || thrown === null) return undefined;
  const wrapped = new Set<Error>();
  const keysOf = (object: object, keys: string[]): string[] | undefined => {
    // A socket, a request or a client leads to the whole app.
    if (Object.hasOwn(object, '_events')) return undefined;
    if (!isError(object)) return keys;
    const ofCall = repeatsCall(object);
    return keys.filter((key) => {
      const value = ownValue(object, key);
      if (value === undefined || (object === thrown && isShownApart(object, key))) return false;
      // Sequelize has the driver's error under two names.
      if (isError(value)) return !wrapped.has(value) && wrapped.add(value);
      return !(ofCall && OF_THE_CALL.has(key));
    });
  };
  const fields = snapshotWithout(thrown, budget, { keysOf, maxValues: MAX_VALUES });
  maskRows(fields, budget.secrets);
  if (!isError(thrown) || !isValueObject(fields)) return fields;
  const { __class__: _, ...own } = fields;
  return Object.keys(own).length > 0 ? own : undefined;
}

/** Mongoose has its `errors` in an object, by field, and those are no causes. */
function isShownApart(error: object, key: string): boolean {
  return SHOWN_APART.has(key) && (key !== 'errors' || Array.isArray(ownValue(error, key)));
}

function repeatsCall(error: object): boolean {
  const command = ownValue(error, 'command');
  const hasArguments =
    typeof command === 'object' && command && !types.isProxy(command) && 'args' in command;
  const hasStatement =
    typeof ownValue(error, 'sql') === 'string' ||
    (typeof ownValue(error, 'query') === 'string' &&
      (Object.hasOwn(error, 'parameters') || Object.hasOwn(error, 'params')));
  return hasArguments || hasStatement;
}

/** PostgreSQL's `detail` may quote a key, or a whole row with no names of columns to judge it by. */
function maskRows(value: Value, secrets: Secrets): void {
  if (!secrets.names || typeof value !== 'object' || value === null) return;
  for (const child of Object.values(value)) maskRows(child, secrets);
  if (!isValueObject(value) || value['detail'] === undefined || !('severity' in value)) return;
  const detail = JSON.stringify(value['detail']);
  const columns = /\((.+?)\)=\(/.exec(detail)?.[1]?.match(/\w+/g);
  if (detail.includes('Failing row contains')) value['detail'] = `Failing row contains ${MASKED}`;
  else if (columns?.some((column) => secrets.names?.secrecyOf(column))) {
    value['detail'] = `Key (${columns.join(', ')})=(${MASKED})`;
  }
}
