/** Reads the default stores of a workspace's root and of all its packages as one. */
import type { Summary } from '../../../profile/summary.ts';
import { counted } from '../../../profile/words.ts';
import { startOf } from '../../storage/ids.ts';
import { defaultFolder } from '../../storage/open-store.ts';
import type { Source } from './source.ts';
import { storeSource } from './store.ts';
import type { WorkspacePackage } from './workspace-packages.ts';

interface Member {
  /** The root has none. */
  name: string | undefined;
  source: Source;
}

/** For each member, the id before which its next page begins. */
type Positions = Map<Member, string>;

export function workspaceSource(root: string, packages: WorkspacePackage[]): Source {
  const members: Member[] = [{ name: undefined, folder: root }, ...packages].map(
    ({ name, folder }) => ({ name, source: storeSource(defaultFolder(folder)) }),
  );
  const owners = new Map<string, Member>();
  /** By the oldest id of each page that was given out. */
  const pageEnds = new Map<string, Positions>();

  function labelled<Item extends { id: string }>(member: Member, item: Item): Item {
    owners.set(item.id, member);
    return member.name === undefined ? item : { ...item, package: member.name };
  }

  async function page(limit: number, before?: string): Promise<Summary[]> {
    const ends = before === undefined ? new Map() : pageEnds.get(before);
    if (before !== undefined && !ends) return pageBeside(before, limit);
    const positions: Positions = new Map(ends);
    const lists = await Promise.all(
      members.map(async (member) => {
        const summaries = await member.source.page(limit, positions.get(member));
        return summaries.map((summary) => labelled(member, summary));
      }),
    );
    const merged = newestOf(lists, limit);
    for (const { id } of merged) positions.set(owners.get(id) as Member, id);
    const oldest = merged.at(-1);
    if (oldest) pageEnds.set(oldest.id, positions);
    return merged.reverse();
  }

  /** Only the store that has an id can say what came before it. */
  async function pageBeside(id: string, limit: number): Promise<Summary[]> {
    const owner = owners.get(id);
    return owner ? (await owner.source.page(limit, id)).map((each) => labelled(owner, each)) : [];
  }

  return {
    name: `the workspace ${root} and its ${counted(packages.length, 'package')}`,
    page,
    async withFindings(summary) {
      const owner = owners.get(summary.id);
      return owner ? labelled(owner, await owner.source.withFindings(summary)) : summary;
    },
    async profile(id) {
      const owner = owners.get(id);
      const found = (owner ? [owner] : members).map(async (member) => {
        const profile = await member.source.profile(id);
        return profile && labelled(member, profile);
      });
      return (await Promise.all(found)).find(Boolean) ?? null;
    },
    contents: async (id) => (await owners.get(id)?.source.contents(id)) ?? null,
    follow(after, listener) {
      const following = members.map(async (member) => {
        const isOwner = after !== undefined && owners.get(after) === member;
        return member.source.follow(isOwner ? after : undefined, (summary) => {
          const isOld = !isOwner && endOf(summary) < startOf(after ?? '');
          if (!isOld) listener(labelled(member, summary));
        });
      });
      return Promise.race(following);
    },
    async audited() {
      const lists = members.map(async ({ name, source }) =>
        ((await source.audited?.()) ?? []).map((finding) => ({
          ...finding,
          routes: finding.routes.map((route) => (name ? `[${name}] ${route}` : route)),
        })),
      );
      return (await Promise.all(lists)).flat();
    },
    clear: async () => void (await Promise.all(members.map(({ source }) => source.clear()))),
  };
}

/** Takes from the ends of lists that are each oldest first, and keeps each list's order. */
function newestOf(lists: Summary[][], limit: number): Summary[] {
  const newest: Summary[] = [];
  const lastEnd = (list: Summary[]): number => endOf(list.at(-1));
  while (newest.length < limit) {
    const next = lists.reduce((a, b) => (lastEnd(b) > lastEnd(a) ? b : a)).pop();
    if (!next) break;
    newest.push(next);
  }
  return newest;
}

/** In Unix milliseconds. A store lists profiles in the order in which they ended. */
function endOf(summary: Summary | undefined): number {
  return summary ? summary.time * 1000 + summary.duration : -Infinity;
}
