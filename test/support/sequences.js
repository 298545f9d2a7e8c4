/** The generated tests are the same in each run, unless these variables say otherwise. */
export const SEED = process.env.SEQUENCE_SEED ?? '1';
export const COUNT = Number(process.env.SEQUENCE_COUNT ?? 16);
