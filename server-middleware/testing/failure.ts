import type { Profile } from '../../profile/profile.ts';
import { summarize } from '../../profile/summary.ts';
import { findingSection, querySection } from '../cli/text/report.ts';
import { titleOf } from '../cli/text/summary.ts';
import { type Layout, noPaint } from '../cli/text/terminal.ts';

const LAYOUT: Layout = { paint: noPaint, rows: 30, characters: 300 };

export function describeQueries(profiles: Profile[]): string {
  return describe(profiles, (profile) => querySection(profile, LAYOUT));
}

export function describeFindings(profiles: Profile[]): string {
  return describe(profiles, (profile) => findingSection(profile, LAYOUT));
}

function describe(profiles: Profile[], sectionOf: (profile: Profile) => string[]): string {
  const parts = profiles.map((profile) => {
    const [, title, ...lines] = sectionOf(profile);
    const of = profile.type === 'test' ? '' : ` of ${titleOf(summarize(profile), LAYOUT)}`;
    return title ? ['', '', title + of, ...lines].join('\n') : '';
  });
  return parts.join('');
}
