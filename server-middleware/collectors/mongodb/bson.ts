/** Converts between the driver's BSON classes and Extended JSON, in which a profile keeps them. */
import { types } from 'node:util';
import { classOf } from '../../kit.ts';

export type Document = Record<string, unknown>;

/** The driver's `lib/bson.js`. */
export type BsonClasses = Record<
  'ObjectId' | 'Binary' | 'Double' | 'Timestamp' | 'BSONRegExp' | 'Code' | 'MinKey' | 'MaxKey',
  new (...args: unknown[]) => unknown
> &
  Record<'Long' | 'Decimal128', { fromString(text: unknown): unknown }> & {
    deserialize(bytes: Uint8Array, options: object): Document;
  };

const UUID_SUBTYPE = 4;

/** A client's `bulkWrite` keeps its lists in a class of the driver's. */
export function asSent(value: unknown): unknown {
  if (typeof value !== 'object' || value === null) return value;
  const { documents } = value as Document;
  return documents && classOf(value) === 'DocumentSequence' ? documents : value;
}

export function isDocument(value: unknown): value is Document {
  if (typeof value !== 'object' || value === null || Array.isArray(value)) return false;
  if ('_bsontype' in value) return false;
  return !types.isDate(value) && !types.isRegExp(value) && !ArrayBuffer.isView(value);
}

/** The driver keeps a sort order in a Map. */
export function fieldsOf(document: Document): [string, unknown][] {
  return types.isMap(document) ? ([...document] as [string, unknown][]) : Object.entries(document);
}

/** A value that is of no BSON class is given back as it is. */
export function toExtendedJson(value: unknown): unknown {
  const bson = value as Document | null | undefined;
  switch (bson?.['_bsontype']) {
    case 'ObjectId':
    case 'ObjectID':
      return { $oid: String(bson) };
    case 'Long':
      return { $numberLong: String(bson) };
    case 'Decimal128':
      return { $numberDecimal: String(bson) };
    case 'Double':
      return { $numberDouble: bson['value'] };
    case 'Int32':
    case 'BSONSymbol':
      return bson['value'];
    case 'Timestamp':
      return { $timestamp: { t: Number(bson['high']) >>> 0, i: Number(bson['low']) >>> 0 } };
    case 'BSONRegExp':
      return { $regularExpression: { pattern: bson['pattern'], options: bson['options'] } };
    case 'Code':
      return { $code: String(bson['code']) };
    case 'MinKey':
      return { $minKey: 1 };
    case 'MaxKey':
      return { $maxKey: 1 };
    case 'DBRef':
      return { $ref: bson['collection'], $id: toExtendedJson(bson['oid']) };
    case 'Binary':
      return binaryOf(bson as never);
    default:
      return value;
  }
}

function binaryOf(binary: { buffer: Uint8Array; position: number; sub_type: number }): Document {
  const bytes = binary.buffer.subarray(0, binary.position);
  if (binary.sub_type !== UUID_SUBTYPE || bytes.length !== 16) {
    return { $binary: bytes, $type: binary.sub_type };
  }
  const hex = Buffer.from(bytes).toString('hex');
  return { $uuid: hex.replace(/^(.{8})(.{4})(.{4})(.{4})/, '$1-$2-$3-$4-') };
}

export function fromExtendedJson(value: unknown, bson: BsonClasses): unknown {
  if (Array.isArray(value)) return value.map((item) => fromExtendedJson(item, bson));
  if (!isDocument(value)) return value;
  const fields = Object.entries(value);
  const [key, given] = fields[0] ?? [];
  const { t, i, pattern, options } = Object(given) as Document;
  switch (key) {
    case '$oid':
      return new bson.ObjectId(given);
    case '$numberLong':
      return bson.Long.fromString(given);
    case '$numberDecimal':
      return bson.Decimal128.fromString(given);
    case '$numberDouble':
      return new bson.Double(given);
    case '$timestamp':
      return new bson.Timestamp(
        bson.Long.fromString(`${(BigInt(`${t}`) << 32n) + BigInt(`${i}`)}`),
      );
    case '$regularExpression':
      return new bson.BSONRegExp(pattern, options);
    case '$code':
      return new bson.Code(given);
    case '$minKey':
      return new bson.MinKey();
    case '$maxKey':
      return new bson.MaxKey();
    case '$binary':
      return new bson.Binary(given, value['$type']);
    case '$uuid':
      return new bson.Binary(Buffer.from(String(given).replaceAll('-', ''), 'hex'), UUID_SUBTYPE);
    default:
      return Object.fromEntries(fields.map(([name, item]) => [name, fromExtendedJson(item, bson)]));
  }
}
