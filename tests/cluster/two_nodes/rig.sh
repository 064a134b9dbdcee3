#!/usr/bin/env bash
# rig.sh FOLDER: runs FOLDER/job in a User-Mode Linux guest, which has the kernel's NFS server on its own loopback and no
# network device. The guest sees the host's files read-only, and FOLDER for writing. Needs root on Debian.
#
# Each kind of mount is made twice, with separate caches. In the job, `node CMD` runs CMD on node a or b, by the MPI
# rank's parity plus $SWAP, where /mnt/w/v3, /mnt/w/nolock and /mnt/w/v4 are that node's views of one folder.
set -eu
if [ $$ != 1 ]; then
    rig=$(realpath "$1")
    unpacked=${TMPDIR:-/tmp}/blackthorn-guest-$(id -u)
    if [ ! -e "$unpacked/ready" ]; then  # not installed, so that no service starts on the host
        mkdir -p "$unpacked/debs"
        (cd "$unpacked/debs" && apt-get -qq download user-mode-linux nfs-kernel-server nfs-common rpcbind busybox-static \
            libtirpc3 libtirpc-common libwrap0 libnfsidmap1 libevent-core-2.1-7 && for deb in *.deb; do dpkg -x "$deb" ..; done)
        touch "$unpacked/ready"
    fi
    ln -sfn "$unpacked" "$rig/root"
    truncate -s 4G "$rig/disk"
    mkfs.ext4 -qF "$rig/disk"
    cp "$0" "$rig/init"
    # Variables such as OPENBLAS_CORETYPE choose the arithmetic, and so the last digits, which must equal the host's.
    declare -p PATH "${!OPENBLAS_@}" "${!NPY_@}" "${!NUMBA_CPU_@}" > "$rig/environment"
    TMPDIR=/dev/shm timeout 900 setsid -w "$rig/root/usr/bin/linux.uml" mem=4G root=/dev/root rootfstype=hostfs rootflags=/ ro \
        init="$rig/init" ubda="$rig/disk" uml_dir="$unpacked" con=null con0=null,fd:1 < /dev/null > "$rig/console" 2>&1 || true
    rm "$rig/disk"
    cat "$rig/output" || cat "$rig/console"
    exit "$(cat "$rig/status" || echo 99)"
fi

export RIG=$(dirname "$0")
root=$RIG/root/
busybox=$root/bin/busybox
source "$RIG/environment"
export PATH=/run/bin:$PATH:$root/sbin:$root/usr/sbin HOME=/var/tmp TMPDIR=/var/tmp NUMBA_CACHE_DIR=$RIG/kernels
mount -t proc p /proc
mount -t sysfs s /sys
mount -t devtmpfs d /dev || true
mkdir -p /dev/shm
ln -s /proc/self/fd /dev/fd
for folder in dev/shm run mnt var/lib var/tmp; do mount -t tmpfs t /$folder; done
mount -t hostfs none "$RIG" -o "$RIG"
$busybox ip link set lo up
hostname server
for module in oid_registry sunrpc auth_rpcgss grace lockd nfs_acl netfs fscache dns_resolver nfs nfsv3 nfsv4 nfsd; do
    find "$root/usr/lib/uml/modules" -name $module.ko -exec "$busybox" insmod {} \;
done
mkdir -p /mnt/{export,w,{a,b}/{v3,nolock,v4}} /var/lib/nfs/{sm,sm.bak,v4recovery,rpc_pipefs} /run/{rpcbind,bin,etc}
touch /var/lib/nfs/{etab,rmtab}
cp -a /etc/{passwd,group,services,protocols,nsswitch.conf,ld.so.cache,alternatives} "$root/etc/netconfig" /run/etc
mount --bind /run/etc /etc
echo '127.0.0.1 localhost server node-a node-b' > /etc/hosts
printf '%s:x:%s:65534::/run:/bin/false\n' _rpc 900 statd 901 >> /etc/passwd
mount /dev/ubda /mnt/export
mount -t nfsd n /proc/fs/nfsd
echo 10 > /proc/fs/nfsd/nfsv4gracetime
echo 10 > /proc/sys/fs/nfs/nlm_grace_period
echo 0 > /proc/sys/fs/leases-enable  # both mounts are one client to NFS 4, so delegations would hide changes

cat > /run/bin/node << 'END'
#!/bin/bash
name=$([ $(((${PMI_RANK:-0} + ${SWAP:-0}) % 2)) = 0 ] && echo a || echo b)
exec unshare -m -u sh -c 'hostname node-$0; mount --rbind /mnt/$0 /mnt/w; exec "$@"' $name "$@"
END
chmod +x /run/bin/node
(
    export LD_LIBRARY_PATH=$root/usr/lib/x86_64-linux-gnu:$root/lib/x86_64-linux-gnu
    rpcbind
    rpc.statd --no-notify
    exportfs -i -o rw,no_root_squash,no_subtree_check,fsid=0,insecure 127.0.0.1:/mnt/export
    rpc.mountd
    rpc.nfsd 4
    for name in a b; do
        mount.nfs 127.0.0.1:/mnt/export /mnt/$name/v3 -o vers=3,nosharecache
        mount.nfs 127.0.0.1:/mnt/export /mnt/$name/nolock -o vers=3,nosharecache,nolock
        mount.nfs 127.0.0.1:/ /mnt/$name/v4 -o vers=4.2,nosharecache
    done
)

status=0
bash "$RIG/job" > "$RIG/output" 2>&1 || status=$?
cp -r /mnt/export "$RIG/export"
echo $status > "$RIG/status"
sync
$busybox poweroff -f
