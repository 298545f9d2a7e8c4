/**
 * A library that talks over a socket gives a gap to the requests that use it. Of any other library
 * that could not be hooked, nothing tells who uses it. So every profile says that it is not recorded.
 */
import type { Gap } from '../../profile/profile.ts';
import { type Collector, packagesOf } from '../discovery/declaration.ts';
import {
  copiesOf,
  copyWithMovedFiles,
  discoveries,
  loadedCopiesOf,
} from '../discovery/registry.ts';
import { versionOutsideRange } from '../discovery/ranges.ts';
import { isInRange } from '../discovery/versions.ts';
import { noteGap } from '../recording/entries/gaps.ts';
import { observers } from '../recording/lifecycle.ts';
import type { Recording } from '../recording/recording.ts';
import { adviceOnVersion, adviceWithoutCollector, FILES_HAVE_MOVED } from './advice.ts';
import { EMBEDDED_DRIVERS, NETWORK_DRIVERS } from './database-drivers.ts';
import { gapOfFramework, gapOfUnroutedRequest } from './frameworks.ts';

const REDIS_CLIENTS = /^(?:ioredis|iovalkey|redis)$/;

/** Adds the gaps to each recording at its end. */
export function watchUnhookedLibraries(libraries: ReadonlySet<Collector>): void {
  let gaps: Gap[] = [];
  let untested: Collector[] = [];
  let checkedAt = -1;
  observers.add({
    ended(recording: Recording) {
      if (checkedAt !== discoveries()) {
        gaps = findGaps([...libraries]);
        untested = [...libraries].filter(
          (each) => versionOutsideRange(each) && !gapOfFramework(each),
        );
        checkedAt = discoveries();
      }
      for (const gap of gaps) noteGap(recording, gap);
      for (const library of untested) {
        recording.runDeferred();
        const gap = gapOfUnroutedRequest(library, recording.profile);
        if (gap) noteGap(recording, gap);
      }
    },
  });
}

function findGaps(collectors: Collector[]): Gap[] {
  const names = new Set(collectors.map((collector) => collector.package));
  const uncollected = [...EMBEDDED_DRIVERS]
    .filter((name) => !names.has(name) && loadedCopiesOf(name).length > 0)
    .map((name) => gapFor(name, adviceWithoutCollector(name)));
  const unhooked = collectors
    .filter(({ package: name }) => !NETWORK_DRIVERS.has(name) && !REDIS_CLIENTS.test(name))
    .flatMap((collector) => {
      if (collector.isFramework) return gapOfFramework(collector) ?? [];
      const advice = whyUnhooked(collector);
      return advice ? gapFor(collector.package, advice) : [];
    });
  return [...unhooked, ...uncollected];
}

function whyUnhooked(collector: Collector): string | undefined {
  const { package: name, versions, onlyMarks } = collector;
  if (!versions || onlyMarks) return undefined;
  const copies = packagesOf(collector).flatMap(([each]) => copiesOf(each));
  const failed = copies.find((copy) => copy.failure);
  if (failed) return adviceOnVersion(collector, failed.version, failed.failure);
  const missed = loadedCopiesOf(name).find(
    ({ root, version }) =>
      !isInRange(version, versions) && !copies.some((copy) => copy.root === root),
  );
  if (missed) return adviceOnVersion(collector, missed.version);
  const moved = loadedCopiesOf(name).length > 0 ? copyWithMovedFiles(collector) : undefined;
  return moved && adviceOnVersion(collector, moved.version, FILES_HAVE_MOVED);
}

function gapFor(name: string, advice: string): Gap {
  return { what: `${name} is loaded, but what it does may be missing from this profile.`, advice };
}
