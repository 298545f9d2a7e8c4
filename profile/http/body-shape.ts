/** Tells the parts of a JSON body that name a record from the rest, as `url-shape.ts` does for a URL. */
import { asTagged, type Value } from '../value.ts';
import { ID, ID_NAME, NOISE, PAGING } from './url-shape.ts';

export interface BodyParts {
  /** Equal for bodies that differ only in their ids and their page. */
  shape: string;
  ids: string[];
}

/** DynamoDB has all the values of a lookup under these. */
const LOOKUP = /^(?:Key|ExpressionAttributeValues)$/;
const DYNAMODB_PAGING = /^ExclusiveStartKey$/;
const TRACKING = /^(?:request|trace|correlation|idempotency|message|event)[_-]?(?:id|key)$/i;
/** An id that is written into a GraphQL document, as in `book(id: 7)`. */
const INLINE_ID = /(\b(?:id|slug|\w+(?:Id|_id)): *)("[^"]*"|\d+)/g;

export function readBody(content: Value | undefined): BodyParts {
  const ids: string[] = [];
  const asId = (value: unknown): string => {
    ids.push(String(value));
    return ':id';
  };
  const read = (value: Value, path: string[]): Value => {
    const name = path.at(-1) ?? '';
    if (PAGING.test(name) || DYNAMODB_PAGING.test(name) || NOISE.test(name) || TRACKING.test(name))
      return '?';
    if (typeof value !== 'object' || value === null) {
      if (name === 'query' && path.length === 1) {
        return String(value).replace(INLINE_ID, (_, key: string, id) => key + asId(id));
      }
      const isVariable = path[0] === 'variables' && ID.test(String(value));
      return isVariable || LOOKUP.test(path[0] ?? '') || ID_NAME.test(name) ? asId(value) : value;
    }
    // A list of ids is what the finding asks for.
    if (Array.isArray(value) || asTagged(value)) return value;
    // JSON-RPC numbers its calls.
    const fields = Object.entries(value).filter(([key]) => key !== 'id' || !('jsonrpc' in value));
    return Object.fromEntries(fields.map(([key, field]) => [key, read(field, [...path, key])]));
  };
  return { shape: content === undefined ? '' : JSON.stringify(read(content, [])), ids };
}
