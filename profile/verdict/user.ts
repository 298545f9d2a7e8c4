/** Tells whether two requests were made as the same user, as far as their profiles show. */
import type { Profile } from '../profile.ts';
import { isValueObject, MASKED, type Value } from '../value.ts';

export interface Login {
  /** Who the app says it is. */
  user?: { key: string; name: string } | undefined;
  /** The kinds of credential that came with it. Their values are masked, and cannot be compared. */
  credentials: string;
  /** A hash of the user's name in a token, where that can be read. */
  key?: string | undefined;
}

const USER_KEY = /^(?:user|user_?id|uid|user_?name|account_?id|customer_?id|email)$/i;

export function loginOf(profile: Profile): Login {
  const { authenticatedUser: known, headers = {}, responseHeaders = {}, sessionData } = profile;
  const key = known ? (known.id ?? known.username ?? known.email) : userInSession(sessionData);
  const isSecret = (values: string[] = []): boolean => values.some((one) => one.includes(MASKED));
  // A visitor's first request has no session cookie yet, and is given one.
  const hasCookie = isSecret(headers['cookie']) || isSecret(responseHeaders['set-cookie']);
  const hasToken = Boolean(headers['authorization'] ?? headers['x-api-key']);
  return {
    user: key == null ? undefined : { key: String(key), name: known?.username ?? `user ${key}` },
    key: profile.loginKey,
    credentials: [hasToken && 'a token', hasCookie && 'a session cookie']
      .filter(Boolean)
      .join(' and '),
  };
}

export function isSameUser(a: Login, b: Login): boolean {
  if (a.user || b.user) return a.user?.key === b.user?.key;
  return a.key && b.key ? a.key === b.key : a.credentials === b.credentials;
}

/** Such as `it ran as ann, and then with no login`. */
export function describeChange(before: Login, after: Login): string {
  const describe = ({ user, credentials }: Login): string => {
    if (user) return `as ${user.name}`;
    // Where the app names its users, credentials that gave it none are no login.
    return credentials && !before.user && !after.user ? `with ${credentials}` : 'with no login';
  };
  const [was, is] = [describe(before), describe(after)];
  return was === is ? "the second had another user's login" : `it ran ${was}, and then ${is}`;
}

/** Passport keeps the user one level down, in `session.passport`. */
function userInSession(session: Value | undefined): string | number | undefined {
  if (!isValueObject(session)) return undefined;
  const named = Object.entries(session).find(([key]) => USER_KEY.test(key))?.[1];
  const value = isValueObject(named) ? named['id'] : named;
  if (typeof value === 'number' || (typeof value === 'string' && value !== MASKED)) return value;
  return userInSession(session['passport']);
}
