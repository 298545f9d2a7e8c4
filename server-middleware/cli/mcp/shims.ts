/**
 * The build puts this in place of the MCP SDK's own shims, which bring in all of Ajv. SDK 2.6 uses
 * that validator only to elicit input from the user, and our tools never do.
 */
export { default as process } from 'node:process';

export class DefaultJsonSchemaValidator {
  getValidator(): never {
    throw new Error('This build of the MCP SDK has no JSON Schema validator.');
  }
}
