/** Tells a payment card's number from other numbers. */

/** 13 to 19 digits, which may be in groups. Banks' numbers begin with 2 to 6. */
export const CARD_NUMBER: RegExp = /\b[2-6]\d{3}(?:[ -]?\d){9,15}\b/;

export function isCardNumber(text: string): boolean {
  if (text.length > 40 || CARD_NUMBER.exec(text)?.[0] !== text) return false;
  // Luhn's check doubles every second digit from the right.
  const digits = [...text.replace(/\D/g, '')].reverse().map(Number);
  const sum = digits.reduce(
    (total, digit, at) => total + (at % 2 === 0 ? digit : 2 * digit - (digit > 4 ? 9 : 0)),
    0,
  );
  return sum % 10 === 0;
}

export function cardNumbersIn(text: string): string[] {
  return text.match(new RegExp(CARD_NUMBER, 'g'))?.filter(isCardNumber) ?? [];
}
