import { readBound } from '../../../profile/sql/bound-value.ts';
import { asTagged, type Value } from '../../../profile/value.ts';

/** What a snapshot was taken of, as far as a driver can tell the difference. */
export function revive(value: Value): unknown {
  const bound = readBound(value);
  switch (bound.type) {
    case 'null':
      return null;
    case 'boolean':
      return bound.value;
    case 'number':
      return asTagged(value)?.__type__ === 'bigint' ? BigInt(bound.text) : Number(bound.text);
    case 'string':
      return bound.text;
    case 'bytes':
      return Buffer.from(bound.bytes);
    case 'date':
      return new Date(bound.epoch);
    case 'array':
      return bound.items.map(revive);
    case 'object':
      return Object.fromEntries(bound.entries.map(([key, item]) => [key, revive(item)]));
  }
}
