/** A test drives the app as often as it likes. That is not the app repeating itself. */
import { chainsOf, factsAtSite } from '../../../profile/findings/cause.ts';
import { isRepeat } from '../../../profile/findings/kinds.ts';
import type { Finding, HttpRequest, Profile } from '../../../profile/profile.ts';

/** What is known of the request that a call has led to. */
export interface Served {
  hasWork: boolean;
  hasRoute: boolean;
}

/** Leaves out the calls to the app. One to a stand-in for another service, which does no work, stays. */
export function withoutCallsToApp(
  test: Profile,
  testFile: string,
  servedBy: (id: string) => Served | undefined,
): Profile {
  const isToApp = ({ profile: link, file }: HttpRequest): boolean => {
    const served = link && servedBy(link.id);
    return !!served && (served.hasWork || (served.hasRoute && (!file || file === testFile)));
  };
  return { ...test, httpRequests: (test.httpRequests ?? []).filter((call) => !isToApp(call)) };
}

/** One path through the app ran several times with no loop, as with Fastify's `inject`. */
export function isRepeatedByTest(finding: Finding, test: Profile, testFile: string): boolean {
  const facts = factsAtSite(finding, test);
  if (!isRepeat(finding) || !facts || facts.loop) return false;
  const paths = chainsOf(finding, test).map((chain) =>
    chain.filter(({ file }) => file !== testFile),
  );
  const keys = paths.map((path) =>
    path.map(({ file, line, column }) => [file, line, column]).join(),
  );
  return new Set(keys).size === 1 && keys[0] !== '' && !paths.flat().some((one) => one.isRecursive);
}
