// Runs the commonest Thumb instructions several times faster than rp2040js, at the same cycle
// counts. It stops before anything else, such as a peripheral access, and leaves that to rp2040js.
// test_harness.py holds the two to the same results and the same clock.

const FLASH = 0x10000000;
const RAM = 0x20000000;
const SP = 13;
const LR = 14;
const PC = 15;

// `traps` are two boot ROM addresses to stop at. Returns run(cycles) -> cycles spent.
function shortcut(mcu, [firstTrap, secondTrap]) {
  const { core, sram: ram8, flash: flash8, flash16 } = mcu;
  const r = new Int32Array(core.registers.buffer);
  const ram16 = new Uint16Array(ram8.buffer);
  const ram32 = new Int32Array(ram8.buffer);
  const flash32 = new Int32Array(flash8.buffer);
  const rom16 = new Uint16Array(mcu.bootrom.buffer);
  const RAM_END = RAM + ram8.length;
  const FLASH_END = FLASH + flash8.length;
  // Opcode bits 11..9 of the register-offset forms; the other forms are mapped onto them.
  const [STR, STRH, STRB, LDRSB, LDR, LDRH, LDRB, LDRSH] = [0, 1, 2, 3, 4, 5, 6, 7];
  const ALIGNMENT = new Uint8Array([3, 1, 0, 0, 3, 1, 0, 1]);

  function transfer(kind, register, address) {
    if (address & ALIGNMENT[kind]) return false;
    let value;
    if (address >= RAM && address < RAM_END) {
      const at = address - RAM;
      if (kind === STR) ram32[at >> 2] = r[register];
      else if (kind === STRH) ram16[at >> 1] = r[register];
      else if (kind === STRB) ram8[at] = r[register];
      if (kind < LDRSB) return true;
      value = kind === LDR ? ram32[at >> 2] : kind & 1 && kind > LDR ? ram16[at >> 1] : ram8[at];
    } else if (address >= FLASH && address < FLASH_END && kind >= LDRSB) {
      const at = address - FLASH;
      value =
        kind === LDR ? flash32[at >> 2] : kind & 1 && kind > LDR ? flash16[at >> 1] : flash8[at];
    } else return false;
    if (kind === LDRSB) value = (value << 24) >> 24;
    if (kind === LDRSH) value = (value << 16) >> 16;
    r[register] = value;
    return true;
  }

  return function run(budget) {
    let { N: n, Z: z, C: c, V: v } = core;
    let pc = r[PC] & ~1;
    let cycles = 0;
    running: while (cycles < budget) {
      let op;
      if (pc >= RAM) op = ram16[(pc - RAM) >> 1];
      else if (pc >= FLASH) op = flash16[(pc - FLASH) >> 1];
      else if (pc === firstTrap || pc === secondTrap) break;
      else op = rom16[pc >> 1];
      const low = op & 7, middle = (op >> 3) & 7, high = (op >> 8) & 7, five = (op >> 6) & 31;
      let next = pc + 2;
      // An instruction sets `result`, or the terms of a sum a + b + carry, or `kind` and `address`.
      let result = 0, to = -1, flags = false, a = 0, b = 0, carry = -1, kind = -1, address = 0;

      switch (op >> 11) {
        case 0: // LSLS
          a = r[middle], result = a << five, to = low, flags = true;
          if (five) c = ((a >>> (32 - five)) & 1) === 1;
          break;
        case 1: // LSRS
        case 2: // ASRS
          if (!five) break running;
          a = r[middle], result = op & 0x800 ? a >>> five | 0 : a >> five, to = low, flags = true;
          c = ((a >> (five - 1)) & 1) === 1;
          break;
        case 3: // ADDS and SUBS of a register or three bits
          a = r[middle], b = op & 0x400 ? five & 7 : r[five & 7], to = low, carry = (op >> 9) & 1;
          if (carry) b = ~b;
          break;
        case 4: result = op & 255, to = high, flags = true; break; // MOVS
        case 5: a = r[high], b = ~(op & 255), carry = 1; break; // CMP
        case 6: a = r[high], b = op & 255, carry = 0, to = high; break; // ADDS
        case 7: a = r[high], b = ~(op & 255), carry = 1, to = high; break; // SUBS
        case 8:
          if (op & 0x400) {
            const target = low | ((op >> 4) & 8), source = (op >> 3) & 15, form = high & 3;
            if (source === PC) break running;
            b = r[source];
            if (form === 3 || (form === 2 && target === PC)) { // BX, BLX, MOV PC
              if (b < 0) break running; // a return from an exception
              if (form === 3 && op & 0x80) r[LR] = next | 1;
              next = b & ~1, cycles++;
            } else if (target === SP || target === PC) break running;
            else if (form === 1) a = r[target], b = ~b, carry = 1; // CMP
            else result = form ? b : (r[target] + b) | 0, to = target; // MOV, ADD
            break;
          }
          a = r[low], b = r[middle], to = low, flags = true;
          switch (five & 15) {
            case 0: result = a & b; break;
            case 1: result = a ^ b; break;
            case 2: case 3: case 4: // shifts by a register
              b &= 255;
              if (b === 0 || b > 31) break running;
              result = five === 2 ? a << b : five === 3 ? a >>> b | 0 : a >> b;
              c = ((a >>> (five === 2 ? 32 - b : b - 1)) & 1) === 1;
              break;
            case 8: result = a & b, to = -1; break; // TST
            case 9: a = ~b, b = 0, carry = 1; break; // NEGS
            case 10: b = ~b, carry = 1, to = -1; break; // CMP
            case 12: result = a | b; break;
            case 13: result = Math.imul(a, b); break;
            case 14: result = a & ~b; break;
            case 15: result = ~b; break;
            default: break running;
          }
          break;
        case 9: kind = LDR, to = high, address = ((pc + 4) & ~3) + (op & 255) * 4; break;
        case 10:
        case 11: kind = (op >> 9) & 7, to = low, address = (r[middle] + r[five & 7]) | 0; break;
        case 12:
        case 13: kind = op & 0x800 ? LDR : STR, to = low, address = r[middle] + five * 4; break;
        case 14:
        case 15: kind = op & 0x800 ? LDRB : STRB, to = low, address = r[middle] + five; break;
        case 16:
        case 17: kind = op & 0x800 ? LDRH : STRH, to = low, address = r[middle] + five * 2; break;
        case 18:
        case 19: kind = op & 0x800 ? LDR : STR, to = high, address = r[SP] + (op & 255) * 4; break;
        case 21: result = r[SP] + (op & 255) * 4, to = high; break; // ADD from SP
        case 22:
          if (high === 0) r[SP] += (op & 127) * (op & 128 ? -4 : 4);
          else if (high === 2) { // SXTH, SXTB, UXTH, UXTB
            const spare = op & 64 ? 24 : 16;
            result = op & 128 ? (r[middle] << spare) >>> spare : (r[middle] << spare) >> spare;
            to = low;
          } else if (high >> 1 === 2) { // PUSH
            let top = (r[SP] - RAM) >> 2;
            if (op & 256) ram32[--top] = r[LR];
            for (let i = 7; i >= 0; i--) if (op & (1 << i)) ram32[--top] = r[i], cycles++;
            r[SP] = RAM + top * 4;
          } else break running;
          break;
        case 23: { // POP
          if (high >> 1 !== 2 || core.IPSR) break running;
          let top = (r[SP] - RAM) >> 2;
          for (let i = 0; i < 8; i++) if (op & (1 << i)) r[i] = ram32[top++], cycles++;
          if (op & 256) next = ram32[top++] & ~1, cycles += 2;
          r[SP] = RAM + top * 4;
          break;
        }
        case 26:
        case 27: { // conditional branch
          let holds;
          switch ((op >> 9) & 7) {
            case 0: holds = z; break;
            case 1: holds = c; break;
            case 2: holds = n; break;
            case 3: holds = v; break;
            case 4: holds = c && !z; break;
            case 5: holds = n === v; break;
            case 6: holds = n === v && !z; break;
            default: break running;
          }
          if (op & 256 ? !holds : holds) next = pc + 4 + ((op << 24) >> 23), cycles++;
          break;
        }
        case 28: next = pc + 4 + ((op << 21) >> 20), cycles++; break; // B
        case 30: { // BL within 4 MB
          const second = mcu.readUint16(pc + 2);
          if (second >> 11 !== 31) break running;
          r[LR] = (pc + 4) | 1;
          next = pc + 4 + ((op << 21) >> 9) + (second & 2047) * 2, cycles += 2;
          break;
        }
        default:
          break running;
      }

      if (kind >= 0) {
        if (!transfer(kind, to, address)) break;
        cycles++;
      } else {
        if (carry >= 0) {
          result = (a + b + carry) | 0, flags = true;
          c = ((a & b) | ((a | b) & ~result)) < 0;
          v = ((a ^ result) & (b ^ result)) < 0;
        }
        if (flags) n = result < 0, z = result === 0;
        if (to >= 0) r[to] = result;
      }
      pc = next, cycles++;
    }
    r[PC] = pc;
    core.N = n, core.Z = z, core.C = c, core.V = v;
    return cycles;
  };
}

module.exports = { shortcut };
