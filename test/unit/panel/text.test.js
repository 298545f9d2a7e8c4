import { execFileSync } from 'node:child_process';
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { shellQuote, toCurl } from '../../../extension/panel/text/curl.ts';
import { editorLink } from '../../../extension/panel/text/editor-link.ts';
import { formatMs } from '../../../extension/panel/text/units.ts';
import { copyText, preview } from '../../../extension/panel/values/describe.ts';
import { readProfile } from '../../../profile/reading/read-profile.ts';

test.runIf(process.platform !== 'win32')(
  'bash reads a quoted text back as it was, and the text holds no control character',
  () => {
    const unit = fc.constantFrom(...'\'"`$\\!;&|()<>*?~# \n\r\t\x1b\x9baé7📚');
    const texts = fc.sample(fc.string({ unit }), { seed: 1, numRuns: 500 });
    const quoted = texts.map(shellQuote).join(' ');

    expect(quoted).not.toMatch(/\p{Cc}/u);
    const printed = execFileSync('bash', ['-c', `printf '%s\\0' ${quoted}`], { encoding: 'utf8' });
    expect(printed.split('\0').slice(0, -1)).toEqual(texts);
  },
);

const curlOf = (fields) =>
  toCurl(
    readProfile({ id: '1', time: 1, method: 'POST', url: 'http://localhost/a', ...fields }).profile,
  );

test.each([
  ['a masked header', { headers: { authorization: ['[masked]'] } }],
  [
    'a body that was cut',
    { requestData: { __type__: 'string', value: 'a', size: 9, __omitted__: 8 } },
  ],
  ['a body that was not captured', { headers: { 'content-length': ['9'] } }],
  ['an upload', { headers: { 'content-type': ['multipart/form-data'] }, postData: { a: '1' } }],
])('a curl command with %s is marked as incomplete', (_, fields) => {
  expect(curlOf(fields).complete).toBe(false);
});

test('nothing in a request makes curl read a file', () => {
  const { command, complete } = curlOf({
    headers: { '@notes.txt': ['1'] },
    requestData: '@notes.txt',
  });
  expect(command).toBe("curl --globoff --url 'http://localhost/a' \\\n  --data-raw '@notes.txt'");
  expect(complete).toBe(true);
});

test.each([
  ['vscode', '/app/a b#.ts', {}, 'vscode://file/app/a%20b%23.ts:7'],
  ['cursor', 'C:\\app\\a.ts', {}, 'cursor://file/C:/app/a.ts:7'],
  ['zed', '/app/a.ts', {}, 'zed://file/app/a.ts:7'],
  ['webstorm', '/app/a&b.ts', {}, 'webstorm://open?file=%2Fapp%2Fa%26b.ts&line=7'],
  ['sublime', '/app/a.ts', {}, 'subl://open?url=file://%2Fapp%2Fa.ts&line=7'],
  [
    'vscode',
    '/app/a.ts',
    { serverPath: '/app/', localPath: 'D:\\shop' },
    'vscode://file/D:/shop/a.ts:7',
  ],
  [
    'vscode',
    '/apple/a.ts',
    { serverPath: '/app', localPath: '/shop' },
    'vscode://file/apple/a.ts:7',
  ],
  ['vscode', 'node:events', {}, undefined],
  ['vscode', '\\\\host\\share\\a.ts', {}, undefined],
])('%s opens %s with the mapping %j at %s', (editor, file, mapping, link) => {
  expect(editorLink(file, 7, { editor, serverPath: '', localPath: '', ...mapping })).toBe(link);
});

test('a time has two or three digits, also where it rounds up to the next unit', () => {
  const times = [0, 0.123, 0.999, 9.96, 84.4, 999.6, 59_960];
  expect(times.map(formatMs)).toEqual([
    '0 ms',
    '0.12 ms',
    '1.0 ms',
    '10 ms',
    '84 ms',
    '1.00 s',
    '1.0 min',
  ]);
});

test('anything under our tags can be previewed and copied', () => {
  const types = [
    'bigint',
    'bytes',
    'date',
    'map',
    'more',
    'object',
    'set',
    'shed',
    'string',
    'other',
  ];
  const { value } = fc.letrec((tie) => ({
    value: fc.oneof(
      { maxDepth: 3 },
      fc.jsonValue({ maxDepth: 1 }),
      fc.array(tie('value'), { maxLength: 3 }),
      tie('tagged'),
    ),
    tagged: fc.record(
      {
        __type__: fc.constantFrom(...types),
        ...Object.fromEntries(
          ['value', 'values', 'entries', 'size', '__omitted__', '__class__'].map((name) => [
            name,
            tie('value'),
          ]),
        ),
      },
      { requiredKeys: ['__type__'] },
    ),
  }));
  const property = fc.property(value, (any) => {
    expect(preview(any).length).toBeLessThan(1000);
    expect(copyText(any)).toBeTypeOf('string');
  });
  fc.assert(property, { seed: 1, numRuns: 1000 });
});
