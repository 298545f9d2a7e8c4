import type { JSX } from 'preact';
import { Icon } from './icon.tsx';

interface CheckboxProps {
  label: string;
  checked: boolean;
  onChange(checked: boolean): void;
  title?: string;
  disabled?: boolean;
}

export function Checkbox({ label, title, onChange, ...state }: CheckboxProps): JSX.Element {
  return (
    <label class="checkbox" title={title}>
      <input
        type="checkbox"
        {...state}
        onChange={(event) => onChange(event.currentTarget.checked)}
      />
      {label}
    </label>
  );
}

interface FilterProps {
  label: string;
  value: string;
  onInput(value: string): void;
  placeholder?: string;
  title?: string;
}

export function FilterBox({ label, onInput, placeholder, ...rest }: FilterProps): JSX.Element {
  return (
    <label class="filter">
      <Icon name="filter" />
      <input
        type="search"
        aria-label={label}
        placeholder={placeholder ?? 'Filter'}
        spellcheck={false}
        {...rest}
        onInput={(event) => onInput(event.currentTarget.value)}
      />
    </label>
  );
}
