import type { JSX } from 'preact';
import { copy } from './clipboard.ts';
import { Icon, type IconName } from './icon.tsx';

interface IconButtonProps {
  icon: IconName;
  label: string;
  onClick(): void;
  pressed?: boolean;
  disabled?: boolean;
  class?: string;
}

export function IconButton(props: IconButtonProps): JSX.Element {
  return (
    <button
      type="button"
      class={`icon-button ${props.class ?? ''}`}
      title={props.label}
      aria-label={props.label}
      aria-pressed={props.pressed}
      disabled={props.disabled}
      onClick={props.onClick}
    >
      <Icon name={props.icon} />
    </button>
  );
}

/** Shows when its line is hovered or focused. */
export function CopyButton({ label, text }: { label: string; text(): string }): JSX.Element {
  return <IconButton class="copy" icon="copy" label={label} onClick={() => copy(text())} />;
}
