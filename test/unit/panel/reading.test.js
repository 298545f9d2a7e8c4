import { readFileSync } from 'node:fs';
import { gzipSync } from 'node:zlib';
import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { checkExportSize, readExport, writeExport } from '../../../profile/reading/export-file.ts';
import { readProfile, Unreadable } from '../../../profile/reading/read-profile.ts';
import { loans, renewal } from '../../support/php-profiles.js';
import { query, saved } from '../../support/profiles.js';

describe('a Clockwork profile', () => {
  const { profile, problems } = readProfile(loans);

  test('has no problems', () => expect(problems).toEqual({}));

  test('has a list exactly where the keys of a PHP array are 0…n−1', () => {
    expect(profile.sessionData).toEqual({
      shelves: ['north', 'south'],
      fines: { 0: 'none', 2: 'late' },
    });
  });

  test('gets numbers from strings, and its origin from the first frame outside vendor/', () => {
    const origin = { file: '/var/www/app/LoanController.php', line: 20 };
    expect(profile.databaseQueries[0]).toMatchObject({ duration: 1.5, ...origin });
  });

  test('loses one field at most to a wrong value there', () => {
    const fields = Object.keys(loans).filter((field) => field !== 'id' && field !== 'time');
    const property = fc.property(fc.constantFrom(...fields), fc.jsonValue(), (field, value) => {
      const spoilt = readProfile({ ...loans, [field]: value });
      expect([[], [field]]).toContainEqual(Object.keys(spoilt.problems));
      expect({ ...spoilt.profile, [field]: profile[field] }).toEqual(profile);
    });
    fc.assert(property, { seed: 1, numRuns: 1000 });
  });
});

test("a Tickwork profile keeps an object with the keys 0, 1, 2, and gets its entries' origins", () => {
  const { json } = saved({ queries: [query('select $1', [{ 0: 'a', 1: 'b' }], { line: 7 })] });
  const [read] = readProfile(JSON.parse(json)).profile.databaseQueries;
  expect(read).toMatchObject({ bindings: [{ 0: 'a', 1: 'b' }], file: '/app/shop.js', line: 7 });
  expect(Array.isArray(read.bindings[0])).toBe(false);
});

test('a value nested past the stack costs its field only', () => {
  const deep = JSON.parse('['.repeat(100_000) + ']'.repeat(100_000));
  const { problems } = readProfile({ ...loans, sessionData: deep });
  expect(problems).toEqual({ sessionData: 'sessionData is nested too deeply.' });
});

describe('an exported file', () => {
  const sources = [{ ...loans, uri: '/prêts/📚' }, renewal];
  const text = writeExport(sources.map((source) => JSON.stringify(source)));
  const utf16 = (content) => Buffer.from(content, 'utf16le');

  test.each([
    ['as it was written', Buffer.from(text)],
    ['with a byte-order mark', Buffer.from(`\uFEFF${text}`)],
    [
      'indented, with CRLF',
      Buffer.from(JSON.stringify(JSON.parse(text), null, 4).replaceAll('\n', '\r\n')),
    ],
    ['in UTF-16LE', utf16(`\uFEFF${text}`)],
    ['in UTF-16BE', utf16(`\uFEFF${text}`).swap16()],
    ['in UTF-16LE with no mark', utf16(text)],
    ['in UTF-16BE with no mark', utf16(text).swap16()],
    ['as a bare list of profiles', Buffer.from(JSON.stringify(sources))],
  ])('opens %s', (_, bytes) => {
    expect(readExport(bytes).map(({ source }) => source)).toEqual(sources);
  });

  test.each([
    ['empty', Buffer.from(' \n'), 'The file is empty.'],
    ['cut short', Buffer.from(text.slice(0, 500)), 'not valid JSON'],
    ['in a code page', Buffer.from(text, 'latin1'), 'not UTF-8 text'],
    ['compressed', gzipSync(text), 'compressed'],
    ['a HAR file', Buffer.from('{"log":{"entries":[]}}'), 'Network panel'],
    ['other JSON', Buffer.from('{"name":"shop"}'), 'not a profile'],
    ['without profiles', Buffer.from(writeExport([])), 'no profiles'],
    ['wrong in one item', Buffer.from(JSON.stringify([loans, 7])), 'Item 2 of 2'],
    ['of a newer format', Buffer.from('{"tickworkExport":2}'), 'Update Tickwork'],
    [
      'from a newer server',
      Buffer.from(JSON.stringify({ ...loans, tickwork: { format: 2 } })),
      'Update Tickwork',
    ],
  ])('is refused with the cause when it is %s', (_, bytes, cause) => {
    expect(() => readExport(bytes)).toThrow(cause);
  });

  test('may have 100 MB and no more', () => {
    expect(() => checkExportSize(100 * 2 ** 20)).not.toThrow();
    expect(() => checkExportSize(100 * 2 ** 20 + 1)).toThrow(
      'The file has 101 MB, and the limit is 100 MB.',
    );
  });

  test('with damaged bytes is read or refused, and nothing else', () => {
    const damage = fc.array(fc.tuple(fc.nat(text.length), fc.nat(255)), { maxLength: 4 });
    const property = fc.property(damage, (changes) => {
      const bytes = Buffer.from(text);
      for (const [at, byte] of changes) bytes[at] = byte;
      try {
        readExport(bytes);
      } catch (error) {
        expect(error).toBeInstanceOf(Unreadable);
      }
    });
    fc.assert(property, { seed: 1, numRuns: 1000 });
  });

  // A sample is never changed or removed: users keep such files.
  const samples = new URL('../../samples/', import.meta.url);
  test.each(['export-format-1.json'])('%s still opens whole', (name) => {
    const read = readExport(readFileSync(new URL(name, samples)));
    expect(read.flatMap(({ problems }) => Object.values(problems))).toEqual([]);

    const { profile } = read.find((one) => one.profile.uri === '/books');
    expect(profile.databaseQueries).toHaveLength(22);
    expect(profile.databaseQueries[2]).toMatchObject({
      query: 'SELECT name FROM authors WHERE id = $1',
      file: '/srv/bookshop/routes/books.ts',
    });
    expect(profile.findings[0]).toMatchObject({ kind: 'n-plus-one', count: 20 });
  });
});
