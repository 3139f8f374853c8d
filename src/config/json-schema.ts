import * as z from 'zod';
import { configSchema, RESTRICTIONS } from './schema.js';

export const SCHEMA_FILE = 'fas-claims.schema.json';

type Schema = z.core.JSONSchema.JSONSchema;

const VARIABLE: Schema = { type: 'string', pattern: '\\$\\{\\w+\\}' };

/** The settings as a JSON Schema, with which editors complete and check the file. */
export function configJsonSchema(): string {
  const schema = asEditorsRead(z.toJSONSchema(configSchema('.'), { io: 'input', target: 'draft-7' }), true);
  return `${JSON.stringify({ title: 'fas-claims configuration', ...schema }, null, 2)}\n`;
}

/** The service reads every value as text. An editor sees numbers and booleans there, and null for a key without a value. */
function asEditorsRead(schema: Schema, needsValue: boolean): Schema {
  const { asWritten, properties, items, additionalProperties, propertyNames: _, anyOf, ...rest } = schema;
  const orNull = needsValue ? [] : [{ type: 'null' } as const];
  const inner = (part: unknown, required = true) => asEditorsRead(part as Schema, required);

  if (anyOf) return { ...rest, anyOf: [...anyOf.map((part) => inner(part)), ...orNull] };
  if (schema.type === 'string') {
    const { type: _text, description, default: usual, ...limits } = rest;
    const forms = (asWritten as Schema[] | undefined) ?? [
      { type: 'string', ...limits },
      { type: 'number' },
      { type: 'boolean' },
    ];
    return { description, default: usual, anyOf: [...forms, VARIABLE, ...orNull] };
  }
  const settings = Object.entries(properties ?? {}).map(([key, part]) => [
    key,
    inner(part, [...(schema.required ?? []), ...RESTRICTIONS].includes(key)),
  ]);
  return {
    ...rest,
    type: (needsValue ? schema.type : [schema.type, 'null']) as Schema['type'],
    properties: properties && Object.fromEntries(settings),
    items: items && inner(items),
    additionalProperties: additionalProperties && inner(additionalProperties),
  };
}
