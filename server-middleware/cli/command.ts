export interface Option {
  /** What to call its value in the help. A switch has none. */
  value?: string;
  help: string;
  /** It may be given several times. `Given` then has a line for each value. */
  repeats?: boolean;
}

/** By name. A switch that was given has an empty string. */
export type Given = ReadonlyMap<string, string>;

export interface Command {
  usage: string;
  about: string;
  /** How many words it takes. Any number when absent. */
  words?: number;
  options: Record<string, Option>;
  /** It may give an exit code. */
  run(words: string[], options: Given): Promise<number | void>;
}

export class UsageError extends Error {}

export const JSON_OPTION: Record<string, Option> = { json: { help: 'Print JSON' } };

export async function runCommand(command: Command, args: string[]): Promise<number> {
  const own = args.slice(0, [...args, '--'].indexOf('--'));
  if (own.includes('--help') || own.includes('-h')) {
    console.log(helpOf(command));
    return 0;
  }
  const { words, options } = parse(args, command.options);
  if (words.length !== (command.words ?? words.length)) {
    throw new UsageError(`Wrong number of arguments. Usage: tickwork ${command.usage}`);
  }
  return (await command.run(words, options)) ?? 0;
}

export function countIn(options: Given, name: string, byDefault: number): number {
  const text = options.get(name) ?? String(byDefault);
  if (!/^[1-9]\d*$/.test(text)) throw new UsageError(`--${name} takes a whole number above 0.`);
  return Number(text);
}

/** Node's `parseArgs` would take a filter's `-/health` for a row of short options. */
function parse(args: string[], known: Command['options']): { words: string[]; options: Given } {
  const words: string[] = [];
  const options = new Map<string, string>();
  const rest = [...args];
  for (let arg = rest.shift(); arg !== undefined; arg = rest.shift()) {
    const [, name, attached] = /^--([^=]*)(?:=(.*))?$/s.exec(arg) ?? [];
    if (name === undefined) words.push(arg);
    else if (arg === '--') words.push(...rest.splice(0));
    else if (!Object.hasOwn(known, name)) throw new UsageError(`There is no option --${name}.`);
    else if (known[name]?.value) {
      const value = attached ?? rest.shift();
      if (!value || value.startsWith('--')) throw new UsageError(`--${name} needs a value.`);
      const earlier = known[name].repeats && options.get(name);
      options.set(name, earlier ? `${earlier}\n${value}` : value);
    } else if (attached === undefined) options.set(name, '');
    else throw new UsageError(`--${name} takes no value.`);
  }
  return { words, options };
}

function helpOf({ usage, about, options }: Command): string {
  const lines = Object.entries(options).map(([name, { value, help }]) => {
    return `  ${(value ? `--${name} <${value}>` : `--${name}`).padEnd(18)}${help}`;
  });
  if (lines.length === 0) return `Usage: tickwork ${usage}\n\n${about}`;
  return [
    `Usage: tickwork ${usage.replace(/(?= -- |$)/, ' [options]')}`,
    about,
    lines.join('\n'),
  ].join('\n\n');
}
