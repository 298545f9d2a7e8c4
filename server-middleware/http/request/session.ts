import { isValueObject, type Value } from '../../../profile/value.ts';
import type { Recording } from '../../recording/recording.ts';
import { snapshot } from '../../recording/values/snapshot.ts';

/** What the app put in the session, without what the session library keeps beside it. */
export function sessionOf(session: unknown, recording: Recording): Value {
  const data = snapshot(session, recording);
  if (!isValueObject(data)) return {};
  const isBookkeeping = ([key, value]: [string, Value]): boolean =>
    key === '__class__' ||
    (key === 'isNew' && '_requireSave' in data) ||
    /^_(?:sessCtx|ctx|expire|maxAge|session|requireSave)$/.test(key) ||
    (key === 'cookie' && isValueObject(value) && 'originalMaxAge' in value);
  return Object.fromEntries(Object.entries(data).filter((entry) => !isBookkeeping(entry)));
}
