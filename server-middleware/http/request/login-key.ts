/**
 * Many apps keep their user where Tickwork cannot see it. A JSON Web Token or a Basic login still
 * says whose it is, also after it has been renewed. Only that name goes into the key, never the secret.
 */
import { hash } from '../../../profile/hash.ts';
import { isValueObject, type Value } from '../../../profile/value.ts';
import { parseJson } from '../../storage/records.ts';

const TOKEN = /\beyJ[\w-]{5,500}\.(eyJ[\w-]{5,4000})\./;
const CLAIMS = ['sub', 'userId', 'user_id', 'uid', 'id', '_id', 'email', 'username', 'user'];

export function loginKeyOf(authorization: unknown, cookie: unknown): string | undefined {
  const name = nameIn(authorization) ?? nameIn(cookie);
  return name === undefined ? undefined : hash(name);
}

function nameIn(header: unknown): string | undefined {
  if (typeof header !== 'string') return undefined;
  const basic = /^basic +(\S+)$/i.exec(header)?.[1];
  // With no password, the name is an API key.
  if (basic) return /^([^:]+):./s.exec(Buffer.from(basic, 'base64').toString())?.[1];
  const payload = TOKEN.exec(header)?.[1];
  return payload && subjectOf(parseJson(Buffer.from(payload, 'base64url').toString()) as Value, 1);
}

function subjectOf(claims: Value | undefined, depth: number): string | undefined {
  if (!isValueObject(claims)) return undefined;
  const subject = CLAIMS.map((name) => claims[name]).find((one) => one != null);
  if (typeof subject !== 'object') return subject?.toString();
  return depth > 0 ? subjectOf(subject, depth - 1) : undefined;
}
