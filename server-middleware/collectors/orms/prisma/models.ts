/** Reads what a Prisma operation did, from its result and from the request that the client made of it. */
import { type ModelUse, ownValue } from '../../../kit.ts';

type Fields = Record<string, unknown>;

/** An operation in the client's JSON protocol. It is a copy of the user's arguments. */
export interface Request {
  query?: {
    arguments?: { data?: unknown; create?: unknown; skipDuplicates?: boolean };
    selection?: Fields;
  };
}

const ACTIONS: Record<string, ModelUse['action']> = {
  find: 'retrieved',
  create: 'created',
  update: 'updated',
  delete: 'deleted',
  upsert: 'upserted',
};

/** `findRaw` and the aggregates give no records. */
export function actionOf(method: string): ModelUse['action'] | undefined {
  return ACTIONS[/^(find|create|update|delete|upsert)(?!Raw)/.exec(method)?.[1] ?? ''];
}

export function usesOf(
  model: string,
  method: string,
  request: Request | undefined,
  result: unknown,
): ModelUse[] {
  // A query extension may run another operation in its place, as a soft delete does.
  if (!request) return [];
  const { arguments: given = {}, selection = {} } = request.query ?? {};
  const action = given.skipDuplicates && !Array.isArray(result) ? 'upserted' : actionOf(method);
  if (!action || typeof result !== 'object' || result === null) return [];

  const isMany = method.includes('Many');
  const records = isMany && Array.isArray(result) ? (result as object[]) : [result];
  const count =
    isMany && !Array.isArray(result) ? Number(ownValue(result, 'count')) : records.length;
  // The fluent API, as in `findUnique(…).author()`, gives a related record in place of the model's.
  const hasOwnId = selection['$scalars'] === true || selection['id'] === true;
  const key = hasOwnId && records[0] ? { id: ownValue(records[0], 'id') } : undefined;

  const values = fieldsOf(given.data ?? given.create);
  const written = action === 'updated' ? { changes: values } : { attributes: values };
  return [{ model, action, count, key, ...written }];
}

/** The protocol writes a date, a decimal and the like as `{ $type, value }`. */
function fieldsOf(data: unknown): Fields | undefined {
  if (typeof data !== 'object' || data === null || Array.isArray(data)) return undefined;
  const entries = Object.entries(data).map(([name, field]: [string, Fields | null]) => [
    name,
    field?.['$type'] ? field['value'] : field,
  ]);
  return Object.fromEntries(entries) as Fields;
}
