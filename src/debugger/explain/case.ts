import type { Service } from '../../service/service.js';
import type { Trail } from '../../telemetry/trail.js';
import type { Recording } from './recording.js';

export type Inquiry = ({ token: string } | { clientId: string; rrn: unknown }) & {
  organization?: string | null;
  fresh?: boolean;
};

/** All that is known about one run of the pipeline, for the code that puts it into words. */
export interface Case extends Pick<Recording, 'resultOf'> {
  service: Service;
  inquiry: Inquiry;
  trail: Trail;
}
