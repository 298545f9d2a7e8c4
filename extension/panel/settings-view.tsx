import type { Signal } from '@preact/signals';
import type { JSX } from 'preact';
import { useEffect } from 'preact/hooks';
import { type CollectorStatus, MAX_LATENCY_MS } from '../../profile/api.ts';
import type { Server } from './server/server.ts';
import { shell } from './shell.ts';
import { tickworkServers } from './state/cpu.ts';
import { isShowingSettings, settings } from './state/settings.ts';
import { EDITORS } from './text/editor-link.ts';
import { IconButton } from './ui/buttons.tsx';
import { Notice, Prose } from './ui/messages.tsx';
import { Section } from './values/properties.tsx';

const STATES: Record<CollectorStatus['state'], { tone: string; label: string }> = {
  unreachable: { tone: 'error', label: 'not recorded' },
  limited: { tone: 'warning', label: 'limited' },
  active: { tone: 'good', label: 'active' },
  unused: { tone: '', label: 'not loaded' },
};

export function SettingsView(): JSX.Element {
  const themes = {
    auto: shell.page ? 'As DevTools' : 'As the system',
    light: 'Light',
    dark: 'Dark',
  };
  const editors = Object.entries(EDITORS).map(([id, { name }]): [string, string] => [id, name]);
  return (
    <section class="fill" aria-label="Settings">
      <div class="toolbar">
        <h2 class="grow">Settings</h2>
        <IconButton
          icon="close"
          label="Close settings"
          onClick={() => (isShowingSettings.value = false)}
        />
      </div>
      <div class="scroll">
        <div class="form">
          <Choice label="Theme" setting={settings.theme} choices={Object.entries(themes)} />
          <Choice label="Open files in" setting={settings.editor} choices={editors} />
          <Path label="Project folder on the server" setting={settings.serverPath} example="/app" />
          <Path label="The same folder here" setting={settings.localPath} example="/home/me/shop" />
          <Latency />
        </div>
        {tickworkServers.value.map((server) => (
          <Collectors key={server.base} server={server} />
        ))}
      </div>
    </section>
  );
}

interface FieldProps {
  label: string;
  setting: Signal<string>;
}

function Choice({
  label,
  setting,
  choices,
}: FieldProps & { choices: [string, string][] }): JSX.Element {
  return (
    <label>
      <span>{label}</span>
      <select
        value={setting.value}
        onChange={(event) => (setting.value = event.currentTarget.value)}
      >
        {choices.map(([value, name]) => (
          <option value={value}>{name}</option>
        ))}
      </select>
    </label>
  );
}

function Path({ label, setting, example }: FieldProps & { example: string }): JSX.Element {
  return (
    <label>
      <span>{label}</span>
      <input
        type="text"
        spellcheck={false}
        placeholder={`For a container, such as ${example}`}
        value={setting.value}
        onInput={(event) => (setting.value = event.currentTarget.value)}
      />
    </label>
  );
}

function Latency(): JSX.Element {
  const { latency } = settings;
  return (
    <label>
      <span>Database latency (ms)</span>
      <input
        type="number"
        min={0}
        max={MAX_LATENCY_MS}
        step="any"
        placeholder="A round trip in production, such as 2"
        defaultValue={latency.peek() || ''}
        onInput={({ currentTarget: { validity, valueAsNumber } }) =>
          (latency.value = (validity.valid && valueAsNumber) || 0)
        }
      />
    </label>
  );
}

function Collectors({ server }: { server: Server }): JSX.Element {
  useEffect(() => void server.refreshStatus(), [server]);
  const { version, collectors = [], faults = [] } = server.status.value ?? {};
  const rank = ({ state }: CollectorStatus): number => Object.keys(STATES).indexOf(state);
  const isUnused = ({ state, reason }: CollectorStatus): boolean => state === 'unused' && !reason;
  const unused = collectors.filter(isUnused).map(({ name }) => name);

  return (
    <Section title={`Collectors on ${new URL(server.base).host} (Tickwork ${version})`}>
      {faults.map((fault) => (
        <Notice severity="error">A fault inside Tickwork: {fault}</Notice>
      ))}
      <dl class="properties">
        {collectors
          .filter((collector) => !isUnused(collector))
          .sort((a, b) => rank(a) - rank(b))
          .map(({ name, state, versions, reason }) => (
            <div>
              <dt>
                {name} {versions.join(', ')}
              </dt>
              <dd>
                <span class={`tag ${STATES[state]?.tone}`}>{STATES[state]?.label ?? state}</span>{' '}
                <Prose text={reason} />
              </dd>
            </div>
          ))}
        {unused.length > 0 && (
          <div>
            <dt>Not loaded by the app</dt>
            <dd>{unused.join(', ')}</dd>
          </div>
        )}
      </dl>
    </Section>
  );
}
