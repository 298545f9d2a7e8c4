import { currentRequest, isError, ownValue } from '../../adapter-kit.ts';

/** Lists an error of a GraphQL response, whose status is usually 200. */
export function addGraphqlError(error: unknown): void {
  currentRequest()?.error(originalOf(error), { isInBody: true });
}

/** GraphQL wraps what a resolver throws in an error that has the field's path. */
function originalOf(error: unknown): unknown {
  const original = isError(error) && ownValue(error, 'originalError');
  return isError(original) ? original : error;
}
