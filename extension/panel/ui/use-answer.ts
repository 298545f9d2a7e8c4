import { useEffect, useState } from 'preact/hooks';

interface Answer<T> {
  value?: T;
  error?: Error;
}

/** The result of `ask`, asked again when `inputs` change. Empty while it is under way. */
export function useAnswer<T>(ask: () => Promise<T> | undefined, inputs: unknown[]): Answer<T> {
  const [answer, setAnswer] = useState<Answer<T>>({});
  useEffect(() => {
    let isCurrent = true;
    setAnswer({});
    ask()?.then(
      (value) => isCurrent && setAnswer({ value }),
      (error: Error) => isCurrent && setAnswer({ error }),
    );
    return () => void (isCurrent = false);
  }, inputs);
  return answer;
}
