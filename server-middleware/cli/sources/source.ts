import type { PlanNode, SearchPage } from '../../../profile/api.ts';
import type { Contents } from '../../../profile/filters/inside.ts';
import type { Audit, AuditFinding, AuditProgress } from '../../../profile/overview/audit.ts';
import type { Overview } from '../../../profile/overview/overview.ts';
import type { Profile } from '../../../profile/profile.ts';
import type { Summary } from '../../../profile/summary.ts';

/** Where a command finds profiles: a store, or a running server. */
export interface Source {
  /** What messages call it. */
  name: string;
  /** Those before an id, or the newest. Oldest first. */
  page(limit: number, before?: string): Promise<Summary[]>;
  withFindings(summary: Summary): Promise<Summary>;
  profile(id: string): Promise<Profile | null>;
  /** A profile's entries, with no findings worked out. */
  contents(id: string): Promise<Contents | null>;
  /** Calls back on each save, first on those since `after`. It ends only by failing. */
  follow(after: string | undefined, listener: (summary: Summary) => void): Promise<never>;
  clear(): Promise<void>;
  /** The findings of the audits so far. A server's overview has them already. */
  audited?(): Promise<AuditFinding[]>;
  /** Only a server has the rest. */
  origin?: string;
  search?(filter: string, limit: number, before?: string): Promise<SearchPage>;
  overview?(filter: string, limit: number): Promise<Overview>;
  audit?(
    filter: string,
    onProgress: (progress: AuditProgress) => void,
    signal?: AbortSignal,
  ): Promise<Audit>;
  explain?(id: string, index: number): Promise<PlanNode>;
}
