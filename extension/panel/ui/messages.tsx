import type { ComponentChildren, JSX } from 'preact';
import type { Finding } from '../../../profile/profile.ts';
import { Icon } from './icon.tsx';

interface NoticeProps {
  severity: Finding['severity'];
  children: ComponentChildren;
}

/** A line above some content, about that content. */
export function Notice({ severity, children }: NoticeProps): JSX.Element {
  return (
    <div class={`notice ${severity}`} role="note">
      <Icon name={severity} />
      <span class="grow">{children}</span>
    </div>
  );
}

/** Stands in for content that is not there: what happened, and what to do. */
export function Empty(props: { title: string; children?: ComponentChildren }): JSX.Element {
  return (
    <div class="empty" tabIndex={0}>
      <div>
        <h2>{props.title}</h2>
        {props.children}
      </div>
    </div>
  );
}

/** A server's message, in which backticks mark code. */
export function Prose({ text = '' }: { text: string | undefined }): JSX.Element {
  return <>{text.split('`').map((part, index) => (index % 2 ? <code>{part}</code> : part))}</>;
}
