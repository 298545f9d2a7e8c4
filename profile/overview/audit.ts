/** What an audit finds, and how that joins the overview. */
import type { Finding } from '../profile.ts';
import { counted } from '../words.ts';
import type { AuditKind, Cause } from './causes.ts';
import type { Digest } from './digest.ts';

type Site = Pick<Finding, 'file' | 'line'>;

export interface AuditFinding extends Pick<Finding, 'severity' | 'title' | 'advice'>, Site {
  kind: AuditKind;
  cause: string;
  table: string;
  /** For `missing-index`. It has not been run. */
  suggestedIndex?: string;
  routes: string[];
  /** `key` is opaque. It is equal for statements of one shape. */
  statements: ({ title: string; key: string } & Site)[];
  fixed: boolean;
  /** Present when a comment silences it. */
  reason?: string;
}

/** A statement that could not be planned, or for which no index can be written. */
export interface Skipped extends Site {
  statement: string;
  key: string;
  connection: string;
  routes: string[];
  reason: string;
}

/** The answer to `POST audit`. */
export interface Audit {
  /** The open ones. */
  findings: AuditFinding[];
  skipped: Skipped[];
  /** Those that this audit has found fixed. */
  fixed: AuditFinding[];
  silenced: AuditFinding[];
  /** The statements that were judged. */
  planned: Pick<Skipped, 'key' | 'connection'>[];
}

export interface AuditProgress {
  done: number;
  total: number;
}

const FORMAT = 1;

/** The form in which a store keeps the findings of all audits so far. */
export function auditText(findings: AuditFinding[]): string {
  return JSON.stringify({ format: FORMAT, findings });
}

/** The next audit makes these again, so a text that cannot be read counts as none. */
export function readAuditText(text: string): AuditFinding[] {
  try {
    const { format, findings } = JSON.parse(text) as { format: number; findings: AuditFinding[] };
    return format === FORMAT ? findings.filter(({ statements }) => Array.isArray(statements)) : [];
  } catch {
    return [];
  }
}

/** Such as `12 statements planned, 1 skipped.` */
export function auditSummary({ planned, skipped }: Audit): string {
  if (planned.length + skipped.length === 0) {
    return 'No read, update or delete has been recorded. Use the app, then audit it.';
  }
  const more = skipped.length > 0 ? `, ${skipped.length} skipped` : '';
  return `${counted(planned.length, 'statement')} planned${more}.`;
}

/** A finding is listed for as long as one of these profiles has one of its statements. */
export function auditCauses(findings: AuditFinding[], oldestFirst: Digest[]): Cause[] {
  return findings.flatMap((audited): Cause | [] => {
    const { statements, table: _, ...finding } = audited;
    const keys = new Set(statements.map(({ key }) => key));
    const having = oldestFirst.filter((digest) =>
      digest.statements.some(({ key }) => keys.has(key)),
    );
    const routes = new Set(having.map(({ label }) => label));
    const newest = having.findLast(({ label }) => finding.routes.includes(label))?.summary.id;
    if (!newest) return [];
    return {
      ...finding,
      statements: statements.map(({ title, file, line }) => ({ title, file, line })),
      routes: finding.routes.filter((route) => routes.has(route)),
      wastedMs: 0,
      profiles: having.length,
      worst: newest,
      newest,
    };
  });
}
