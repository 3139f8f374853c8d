/** Each piece costs CPU, however small it is. Beyond this many, the pieces must be of a useful size on average. */
const FREE_PIECES = 4096;

/**
 * Collects the body of a request or a response. The pieces are copied into one buffer, because each Buffer that is kept
 * costs hundreds of bytes, also if it holds only one.
 */
export class BodyBuffer {
  #buffer: Buffer = Buffer.alloc(0);
  #size = 0;
  #pieces = 0;

  constructor(
    private readonly maxBytes: number,
    private readonly usefulPiece: number,
  ) {}

  get size(): number {
    return this.#size;
  }

  get bytes(): Buffer {
    return this.#buffer.subarray(0, this.#size);
  }

  /** Takes the piece, or says which limit it breaks. */
  add(piece: Buffer): 'size' | 'pieces' | undefined {
    const size = this.#size + piece.length;
    if (size > this.maxBytes) return 'size';
    if (++this.#pieces > FREE_PIECES + size / this.usefulPiece) return 'pieces';
    if (size > this.#buffer.length) {
      const larger = Buffer.allocUnsafe(Math.min(Math.max(size, 2 * this.#size), this.maxBytes));
      this.#buffer.copy(larger, 0, 0, this.#size);
      this.#buffer = larger;
    }
    piece.copy(this.#buffer, this.#size);
    this.#size = size;
    return undefined;
  }
}
