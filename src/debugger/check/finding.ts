export interface Finding {
  verdict: 'ok' | 'warning' | 'broken';
  link: string;
  detail: string;
  advice?: string;
}

export type Result = Omit<Finding, 'link'>;
export const ok = (detail: string): Result => ({ verdict: 'ok', detail });
