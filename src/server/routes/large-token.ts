import { LARGE_TOKEN, LARGE_TOKEN_ADVICE } from '../../attribute-service/claims/size.js';
import type { Logger } from '../../telemetry/logger.js';

export function warnIfLarge(logger: Logger, client: string, bytes: number): void {
  if (bytes > LARGE_TOKEN) logger.warn(`A token is large. ${LARGE_TOKEN_ADVICE}`, { client, bytes });
}
