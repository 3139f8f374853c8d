export interface Finding {
  verdict: 'ok' | 'warning' | 'broken';
  name: string;
  detail: string;
  advice?: string;
}

export type Result = Omit<Finding, 'name'>;
export const ok = (detail: string): Result => ({ verdict: 'ok', detail });
