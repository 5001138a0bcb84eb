// SPDX-License-Identifier: GPL-2.0-only
#include <stdint.h>
#include <unistd.h>

#include "base/report.h"
#include "host/bpf.h"

#define MODULE "daisy"

bool module_has_btf(void)
{
	return !access("/sys/kernel/btf/" MODULE, F_OK);
}

#ifdef HAVE_BPF

#include <bpf/bpf.h>
#include <bpf/btf.h>
#include <bpf/libbpf.h>
#include <linux/if_link.h>

#include "input/source/lazy.h"

/* clang-format off */
#define FUNCTIONS(each) \
	each(, libbpf_set_print) \
	each(, btf__load_vmlinux_btf) \
	each(, btf__load_module_btf) \
	each(, btf__find_by_name_kind) \
	each(, btf__free) \
	each(, bpf_btf_get_next_id) \
	each(, bpf_btf_get_fd_by_id) \
	each(, bpf_obj_get_info_by_fd) \
	each(, bpf_prog_load) \
	each(, bpf_prog_get_next_id) \
	each(, bpf_prog_get_fd_by_id) \
	each(, bpf_xdp_attach) \
	each(, bpf_xdp_detach)
/* clang-format on */
LAZY_TABLE(lib, FUNCTIONS);

static int open_library(void)
{
	static const char *const files[] = { "libbpf.so.1", NULL };

	if (lazy_open(files, lib_names, &lib, "--hook xdp"))
		return -1;
	lib.libbpf_set_print(NULL);
	return 0;
}

/* The number of the module's function among its types, or a negative errno. */
static int find_function(const char *name)
{
	struct btf *kernel = lib.btf__load_vmlinux_btf();
	struct btf *module = kernel ? lib.btf__load_module_btf(MODULE, kernel) : NULL;
	int id = module ? lib.btf__find_by_name_kind(module, name, BTF_KIND_FUNC) : -errno;

	lib.btf__free(module);
	lib.btf__free(kernel);
	return id;
}

/* A descriptor of the module's types, or a negative errno. */
static int open_types(void)
{
	u32 id = 0;

	while (!lib.bpf_btf_get_next_id(id, &id)) {
		char name[sizeof(MODULE)] = "";
		struct bpf_btf_info info = { .name = (uintptr_t)name, .name_len = sizeof(name) };
		int types = lib.bpf_btf_get_fd_by_id(id);
		u32 size = sizeof(info);

		if (types < 0)
			continue;
		if (!lib.bpf_obj_get_info_by_fd(types, &info, &size) && info.kernel_btf &&
		    !strcmp(name, MODULE))
			return types;
		close(types);
	}
	return -errno;
}

/* "return bpf_daisy_judge(context)": too short to be worth a compiler at build time. */
static int load_call(int function, int types)
{
	const struct bpf_insn code[] = {
		{ .code = BPF_JMP | BPF_CALL,
		  .src_reg = BPF_PSEUDO_KFUNC_CALL,
		  .off = 1, /* in @descriptors, where 0 would be the kernel's own types */
		  .imm = function },
		{ .code = BPF_JMP | BPF_EXIT },
	};
	int descriptors[] = { types, types };
	struct bpf_prog_load_opts options = {
		.sz = sizeof(options),
		.prog_flags = BPF_F_XDP_HAS_FRAGS, /* or drivers refuse it beside jumbo frames */
		.fd_array = descriptors,
	};

	return lib.bpf_prog_load(BPF_PROG_TYPE_XDP, PROGRAM_NAME, "GPL", code, ARRAY_SIZE(code),
				 &options);
}

int program_load(void)
{
	int function, types, program;

	if (open_library())
		return -1;
	function = find_function("bpf_daisy_judge");
	types = function < 0 ? function : open_types();
	if (types == -EPERM)
		return fail("loading an XDP program takes all of root's powers, which "
			    "daisy-refresh.service, for one, lacks; run this by hand");
	if (types < 0)
		return fail("cannot find the module's function for XDP: %s; use --hook ingress",
			    strerror(-types));
	program = load_call(function, types);
	close(types);
	if (program < 0)
		return fail("the kernel refuses the XDP program: %s; use --hook ingress",
			    strerror(-program));
	return program;
}

int program_install(int program, unsigned int index, const char *device)
{
	int in_driver = lib.bpf_xdp_attach((int)index, program,
					   XDP_FLAGS_UPDATE_IF_NOEXIST | XDP_FLAGS_DRV_MODE, NULL);
	int err;

	if (!in_driver)
		return 0;
	err = lib.bpf_xdp_attach((int)index, program,
				 XDP_FLAGS_UPDATE_IF_NOEXIST | XDP_FLAGS_SKB_MODE, NULL);
	if (err)
		return fail("cannot put the XDP program on %s: %s", device, strerror(-err));
	report_warning("the driver of %s takes no XDP program (%s), so this is generic XDP, which "
		       "saves nothing over --hook ingress",
		       device, strerror(-in_driver));
	return 0;
}

static int open_program(u32 id)
{
	int program = open_library() ?: lib.bpf_prog_get_fd_by_id(id);

	if (program < 0 && lib.bpf_prog_get_fd_by_id)
		return fail("cannot look at XDP program %u: %s", id, strerror(-program));
	return program;
}

int program_name(u32 id, char name[PROGRAM_NAME_SIZE])
{
	int program = open_program(id);
	struct bpf_prog_info info = {};
	u32 size = sizeof(info);

	if (program < 0)
		return -1;
	lib.bpf_obj_get_info_by_fd(program, &info, &size);
	close(program);
	memcpy(name, info.name, PROGRAM_NAME_SIZE);
	return 0;
}

size_t program_count(void)
{
	struct messages unwanted = {};
	char name[PROGRAM_NAME_SIZE];
	size_t count = 0;

	messages_collect(&unwanted);
	for (u32 id = 0; !open_library() && !lib.bpf_prog_get_next_id(id, &id);)
		count += !program_name(id, name) && !strcmp(name, PROGRAM_NAME);
	messages_discard(&unwanted);
	return count;
}

int program_remove(u32 id, bool generic, unsigned int index, const char *device)
{
	struct bpf_xdp_attach_opts only = { .sz = sizeof(only), .old_prog_fd = open_program(id) };
	int err;

	if (only.old_prog_fd < 0)
		return -1;
	err = lib.bpf_xdp_detach((int)index, generic ? XDP_FLAGS_SKB_MODE : XDP_FLAGS_DRV_MODE,
				 &only);
	close(only.old_prog_fd);
	return err ? fail("cannot take the XDP program off %s: %s", device, strerror(-err)) : 0;
}

#else

int program_load(void)
{
	return fail("this daisyctl was built without libbpf, which XDP needs; use --hook ingress");
}

int program_install(int program, unsigned int index, const char *device)
{
	return program_load();
}

size_t program_count(void)
{
	return 0;
}

int program_name(u32 id, char name[PROGRAM_NAME_SIZE])
{
	return program_load();
}

int program_remove(u32 id, bool generic, unsigned int index, const char *device)
{
	return program_load();
}

#endif
