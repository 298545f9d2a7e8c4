/** Reads what a Mongoose model's command did. All of a model's methods come down to these few commands. */
import type { ModelUse } from '../../kit.ts';
import { copyAsSent } from './arguments.ts';
import { asSent, type Document, isDocument, toExtendedJson } from './bson.ts';

/** Is given the number of documents in the reply, or in one batch of a cursor. */
export type UsesOf = (count: number | undefined) => ModelUse[];

type Subject = Omit<ModelUse, 'model' | 'count'>;

export function describeUses(model: string, name: string, command: Document): UsesOf | undefined {
  const subject = subjectOf(name, command);
  return subject && ((count) => [{ model, count, ...subject }]);
}

function subjectOf(name: string, command: Document): Subject | undefined {
  switch (name) {
    case 'find':
      return { action: 'retrieved', key: keyIn(command['filter']) };
    case 'insert': {
      const document = onlyOne(command['documents']);
      return {
        action: 'created',
        key: keyIn(document),
        attributes: document && copyAsSent(document),
      };
    }
    case 'update': {
      const all = asSent(command['updates']) as Document[];
      const { q, u } = onlyOne(all) ?? {};
      return updating(
        q,
        u,
        all.some(({ upsert }) => upsert),
      );
    }
    case 'delete':
      return { action: 'deleted', key: keyIn(onlyOne(command['deletes'])?.['q']) };
    case 'findAndModify': {
      const { query, update, upsert, remove } = command;
      return remove ? { action: 'deleted', key: keyIn(query) } : updating(query, update, upsert);
    }
    default:
      return undefined;
  }
}

/** The fields of `$set` stand beside the other operators. */
function updating(filter: unknown, update: unknown, isUpsert: unknown): Subject {
  let changes = update === undefined ? undefined : copyAsSent(update);
  if (isDocument(changes)) {
    const { $set, ...others } = changes;
    changes = { ...($set as Document | undefined), ...others };
  }
  return { action: isUpsert ? 'upserted' : 'updated', key: keyIn(filter), changes };
}

function onlyOne(given: unknown): Document | undefined {
  const list = asSent(given);
  return Array.isArray(list) && list.length === 1 ? (list[0] as Document) : undefined;
}

/** A condition on `_id`, such as `$in`, is no key. */
function keyIn(given: unknown): ModelUse['key'] {
  const document = asSent(given);
  if (!isDocument(document) || isDocument(document['_id'])) return undefined;
  const id = toExtendedJson(document['_id']);
  return { _id: isDocument(id) ? (id['$oid'] ?? id['$uuid'] ?? id) : id };
}
