// libspatialindex's TPR-tree behind a few C functions. Its nodes stay in memory, under a model of a
// write-back LRU pool that only counts, so it pays for no disk, no checksum and no look-up of ids.
#include <spatialindex/SpatialIndex.h>

#include <algorithm>
#include <limits>
#include <list>
#include <memory>
#include <vector>

namespace si = SpatialIndex;

namespace {

class CountedPages : public si::IStorageManager {
 public:
  explicit CountedPages(size_t frames) : frames_(frames) {}
  uint64_t transfers = 0;

  void loadByteArray(const si::id_type page, uint32_t& length, uint8_t** data) override {
    transfers += !pages_[page].pooled;
    use(page);
    const auto& bytes = pages_[page].bytes;
    length = bytes.size();
    *data = new uint8_t[length];
    std::copy(bytes.begin(), bytes.end(), *data);
  }
  void storeByteArray(si::id_type& page, const uint32_t length, const uint8_t* const data) override {
    if (page == si::StorageManager::NewPage) {
      page = pages_.size();
      pages_.emplace_back();
    }
    pages_[page].bytes.assign(data, data + length);
    pages_[page].dirty = true;
    use(page);
  }
  void deleteByteArray(const si::id_type page) override {
    if (pages_[page].pooled) recent_.erase(pages_[page].place);
    pages_[page] = {};
  }
  void flush() override {
    for (si::id_type page : recent_) write_back(page);
  }
  void shrink_to(size_t frames) {
    for (; recent_.size() > frames; recent_.pop_front()) {
      write_back(recent_.front());
      pages_[recent_.front()].pooled = false;
    }
  }

 private:
  struct Page {
    std::vector<uint8_t> bytes;
    bool pooled = false, dirty = false;
    std::list<si::id_type>::iterator place;
  };
  void write_back(si::id_type page) {
    transfers += pages_[page].dirty;
    pages_[page].dirty = false;
  }
  void use(si::id_type page) {
    if (pages_[page].pooled) recent_.erase(pages_[page].place);
    pages_[page].place = recent_.insert(recent_.end(), page);
    pages_[page].pooled = true;
    shrink_to(frames_);
  }

  size_t frames_;
  std::vector<Page> pages_;
  std::list<si::id_type> recent_;
};

struct Hits : si::IVisitor {
  void (*report)(void*, size_t);
  void* context;
  void visitNode(const si::INode&) override {}
  void visitData(const si::IData& hit) override { report(context, hit.getIdentifier()); }
  void visitData(std::vector<const si::IData*>&) override {}
};

// A motion is x, y, vx, vy and the time from which it holds.
si::MovingRegion moving_point(const double* motion, double until) {
  return {motion, motion, motion + 2, motion + 2, motion[4], until, 2};
}

}  // namespace

struct Tpr {
  CountedPages pages;
  std::unique_ptr<si::ISpatialIndex> tree;
};

extern "C" {

Tpr* tpr_new(size_t frames, double horizon) {
  // An entry takes 84 bytes, so 47 and a node's header fill 4 KiB.
  constexpr uint32_t entries = 47;
  auto* tpr = new Tpr{CountedPages(frames), nullptr};
  si::id_type header;
  tpr->tree.reset(si::TPRTree::createNewTPRTree(tpr->pages, 0.7, entries, entries, 2,
                                                si::TPRTree::TPRV_RSTAR, horizon, header));
  return tpr;
}

void tpr_insert(Tpr* tpr, size_t id, const double* motion) {
  tpr->tree->insertData(0, nullptr, moving_point(motion, std::numeric_limits<double>::max()), id);
}

bool tpr_remove(Tpr* tpr, size_t id, const double* motion, double now) {
  return tpr->tree->deleteData(moving_point(motion, now), id);
}

// `box` is west, south, east, north.
void tpr_query(Tpr* tpr, const double* box, double time, void (*report)(void*, size_t), void* context) {
  const double at_rest[2] = {};
  Hits hits;
  hits.report = report;
  hits.context = context;
  // The library takes no interval of length zero.
  tpr->tree->intersectsWithQuery(si::MovingRegion(box, box + 2, at_rest, at_rest, time, time + 1e-6, 2), hits);
}

void tpr_commit(Tpr* tpr) { tpr->pages.flush(); }
void tpr_empty_pool(Tpr* tpr) { tpr->pages.shrink_to(0); }
uint64_t tpr_transfers(const Tpr* tpr) { return tpr->pages.transfers; }
void tpr_free(Tpr* tpr) { delete tpr; }
}
