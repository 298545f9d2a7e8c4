import type { ComponentChildren, JSX } from 'preact';
import type { ProfileLink } from '../../../profile/profile.ts';
import type { Loaded } from '../server/fetch-profile.ts';
import { choose, pageElsewhere, resolveLink } from '../state/links.ts';

interface Props {
  link: ProfileLink;
  from: Loaded;
  isJob?: boolean;
  children?: ComponentChildren;
}

/** Leads to another profile: a job's, a called server's, or that of whoever started this one. */
export function LinkedProfile({
  link,
  from,
  isJob,
  children = 'Open profile',
}: Props): JSX.Element {
  const target = resolveLink(link, from.server);
  const page = pageElsewhere(target);
  if (page) {
    return (
      <a class="link" href={page} target="_blank" rel="noreferrer">
        {children}
      </a>
    );
  }
  return (
    <button class="link" onClick={() => choose({ ...target, isJob })}>
      {children}
    </button>
  );
}
