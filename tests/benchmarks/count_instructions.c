/* A plugin for QEMU 7.2 to 8.2. It prints how many instructions the guest has run whenever that calls getppid. */

#include <inttypes.h>
#include <stdio.h>

enum { ARM_GETPPID = 173, INLINE_ADD = 0 };

/* Debian has no package with QEMU's header. */
typedef void on_block(uint64_t plugin, void *block);
typedef void on_call(uint64_t plugin, unsigned core, int64_t number);
void qemu_plugin_register_vcpu_tb_trans_cb(uint64_t plugin, on_block *callback);
void qemu_plugin_register_vcpu_syscall_cb(uint64_t plugin, on_call *callback);
void qemu_plugin_register_vcpu_tb_exec_inline(void *block, int operation, void *counter, uint64_t amount);
size_t qemu_plugin_tb_n_insns(const void *block);

int qemu_plugin_version = 1;
static uint64_t instructions;

static void count(uint64_t plugin, void *block) {
    qemu_plugin_register_vcpu_tb_exec_inline(block, INLINE_ADD, &instructions, qemu_plugin_tb_n_insns(block));
}

static void report(uint64_t plugin, unsigned core, int64_t number) {
    if (number == ARM_GETPPID) fprintf(stderr, "instructions %" PRIu64 "\n", instructions);
}

int qemu_plugin_install(uint64_t plugin) {
    qemu_plugin_register_vcpu_tb_trans_cb(plugin, count);
    qemu_plugin_register_vcpu_syscall_cb(plugin, report);
    return 0;
}
